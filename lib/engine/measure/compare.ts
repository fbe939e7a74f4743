import { plural } from '../../jobs/format.js';
import type { CompareResult, CoreRate, Pair, VariantResult, Warning } from '../../jobs/results.js';
import type { CompareSpec, Variant } from '../../jobs/spec.js';
import { strategyOf } from '../../jobs/strategies.js';
import { ALPHA, estimateMedian, median, sum } from '../../stats/median.js';
import { correctTogether, judge, pairedRatio } from '../../stats/ratio.js';
import { explain } from '../findings/explain.js';
import { now } from '../machine/clock.js';
import { check } from './check.js';
import {
  DISTURBED_SHARE,
  MEANINGFUL_MS,
  placementWarnings,
  tooShortWarning,
} from './conditions.js';
import type { JobContext } from './context.js';
import { sampleInRounds, type Contender, type Sample } from './rounds.js';
import { boundWarnings, cellOffsets, opsIn, timesOf } from './single-run.js';
import { planWorkload, warmUp } from './workload.js';

function coreRates(samples: Sample[]): CoreRate[] {
  const { reports } = samples[0]!.outcome;
  return [...new Set(reports.map(({ cpu }) => cpu))].flatMap((cpu) => {
    const threads = [...reports.keys()].filter((thread) => reports[thread]!.cpu === cpu);
    // With no pinning there are no cores to tell apart, so each thread stands for itself.
    return (cpu === null ? threads.map((thread) => [thread]) : [threads]).map((group) => ({
      cpu,
      opsPerSecond: median(samples.map(({ rates }) => sum(group.map((thread) => rates[thread]!)))),
    }));
  });
}

function timeOf({ outcome }: Sample, origin: number): [number, number] {
  const { startedAt, elapsedMs } = timesOf(outcome);
  const toMicrosecond = (ms: number): number => Math.round(ms * 1000) / 1000;
  return [toMicrosecond(startedAt - origin), toMicrosecond(startedAt + elapsedMs - origin)];
}

function summarise(
  { name, ...spec }: Variant,
  { plan }: Contender,
  samples: Sample[],
  startedAt: number,
): VariantResult {
  const totals = samples.map(({ rates }) => sum(rates));
  const lost = samples
    .map(({ outcome }) => check(spec, plan, outcome))
    .map(({ total, expected }) => Number(expected - total));
  return {
    name,
    spec,
    ...estimateMedian(totals),
    samples: totals,
    times: samples.map((sample) => timeOf(sample, startedAt)),
    cores: coreRates(samples),
    offsets: cellOffsets(spec, samples[0]!.outcome),
    ops: sum(samples.map(({ ops }) => ops)),
    lostShare: sum(lost) / sum(samples.map(({ outcome }) => opsIn(outcome))),
    retriedRounds: samples.filter(({ retries }) => retries > 0).length,
    disturbedRounds: samples.filter((sample) => sample.lost > DISTURBED_SHARE || !sample.hasWindow)
      .length,
  };
}

/** A median survives bad samples until they are half of all; a pair's ratios have two sources of them. */
const isSpoilt = (a: VariantResult, b: VariantResult): boolean =>
  a.disturbedRounds + b.disturbedRounds >= a.samples.length / 2;

export function comparePairs(variants: VariantResult[], minDifference: number): Pair[] {
  const pairs = variants.flatMap((a, index) =>
    variants.slice(index + 1).map((b) => ({ a, b, ...pairedRatio(a.samples, b.samples) })),
  );
  return correctTogether(pairs).map(({ a, b, ...ratio }) => {
    const verdict = isSpoilt(a, b)
      ? ({ verdict: 'same', reason: 'disturbed' } as const)
      : judge(ratio, minDifference);
    return { a: a.name, b: b.name, ...ratio, ...verdict };
  });
}

function warningsFor(
  spec: CompareSpec,
  contenders: Contender[],
  samples: Sample[][],
  pairs: Pair[],
): Warning[] {
  const all = samples.flat();
  const widest = all.reduce((a, b) => (b.rates.length > a.rates.length ? b : a));
  const warnings = placementWarnings(widest.outcome);
  const disturbed = all.filter(({ lost }) => lost > DISTURBED_SHARE).length;
  const mostOfOne = Math.max(
    ...samples.map((own) => own.filter(({ lost }) => lost > DISTURBED_SHARE).length),
  );
  if (mostOfOne >= spec.rounds / 10) {
    const message = `Other work took over a tenth of a core in ${disturbed} of ${all.length} samples, retries notwithstanding. Run it again on an idle machine.`;
    warnings.push({ code: 'disturbed', message });
  }
  const shortestMs = Math.min(
    ...samples.map((own) => median(own.map(({ outcome }) => outcome.windowMs))),
  );
  if (shortestMs < MEANINGFUL_MS - 0.01) warnings.push(tooShortWarning(shortestMs));
  // The signed-rank test's smallest p, which comes when every round agrees.
  if (2 ** (1 - spec.rounds) * pairs.length >= ALPHA) {
    const needed = Math.floor(Math.log2(pairs.length / ALPHA)) + 2;
    const message = `With ${plural(pairs.length, 'pair')}, ${spec.rounds} rounds cannot show any difference, however large. Use ${needed} or more.`;
    warnings.push({ code: 'too-few-rounds', message });
  }
  const bounds = spec.variants.flatMap((variant, index) => {
    const first = samples[index]![0]!;
    return boundWarnings(
      variant,
      opsIn(first.outcome),
      check(variant, contenders[index]!.plan, first.outcome),
    );
  });
  return [...warnings, ...bounds.slice(0, 1)];
}

export async function compare(spec: CompareSpec, context: JobContext): Promise<CompareResult> {
  const startedAt = now();
  const contenders = spec.variants.map((variant): Contender => {
    const plan = { ...planWorkload(variant), label: variant.name };
    return {
      plan,
      sleeps: strategyOf(variant).sleeps ?? false,
      check: (outcome) => void check(variant, plan, outcome),
    };
  });
  for (const variant of spec.variants) await warmUp(context.team, variant);
  const samples = await sampleInRounds(context, contenders, spec);

  const { rounds, seed, minDifference } = spec;
  const variants = spec.variants.map((variant, index) =>
    summarise(variant, contenders[index]!, samples[index]!, startedAt),
  );
  const pairs = comparePairs(variants, minDifference);
  const warnings = warningsFor(spec, contenders, samples, pairs);
  const measured = { rounds, seed, minDifference, variants, pairs, warnings, host: context.host };
  return {
    version: 1,
    kind: 'compare',
    unit: 'operations a second, all threads together',
    elapsedMs: now() - startedAt,
    ...measured,
    ...explain(measured),
  };
}
