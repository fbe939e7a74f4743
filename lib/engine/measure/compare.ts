import type { CompareResult, CoreRate, VariantResult } from '../../jobs/results.js';
import type { CompareSpec, Variant } from '../../jobs/spec.js';
import { blockCount } from '../../stats/blocks.js';
import { estimateRate, hasEnough } from '../../stats/level.js';
import { median, sum } from '../../stats/median.js';
import { explain } from '../findings/explain.js';
import { now } from '../machine/clock.js';
import { check } from './check.js';
import { DISTURBED_SHARE } from './conditions.js';
import type { JobContext } from './context.js';
import { watchForCulprit } from './disturbance.js';
import { sampleInBlocks } from './rounds/blocks.js';
import { withoutHiddenCosts } from './rounds/hidden-costs.js';
import { comparePairs } from './rounds/pairs.js';
import { probeRoundTrip } from './rounds/probe.js';
import type { Contender, Sample } from './rounds/sample.js';
import { stabilityWarnings } from './rounds/stability.js';
import { cleanShareOf, lostMsIn, roundWarnings } from './rounds/warnings.js';
import { boundWarnings, cellOffsets, opsIn } from './single-run.js';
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

const toMicrosecond = (ms: number): number => Math.round(ms * 1000) / 1000;

function summarise(
  { name, ...spec }: Variant,
  { plan }: Contender,
  samples: Sample[],
  origin: number,
): VariantResult {
  const totals = samples.map(({ rates }) => sum(rates));
  const usable = totals.map((total, round) => (samples[round]!.isUsable ? total : null));
  const isSpoilt = !hasEnough(usable);
  const lost = samples
    .map(({ outcome }) => check(spec, plan, outcome))
    .map(({ total, expected }) => Number(expected - total));
  return {
    name,
    spec,
    ...estimateRate(isSpoilt ? totals : usable),
    samples: totals,
    times: samples.map(({ startedAt, endedAt }) => [
      toMicrosecond(startedAt - origin),
      toMicrosecond(endedAt - origin),
    ]),
    cores: coreRates(samples.filter(({ isUsable }) => isUsable || isSpoilt)),
    offsets: cellOffsets(spec, samples[0]!.outcome),
    ops: sum(samples.map(({ ops }) => ops)),
    lostShare: sum(lost) / sum(samples.map(({ outcome }) => opsIn(outcome))),
    retriedRounds: samples.filter(({ retries }) => retries > 0).length,
    disturbedRounds: samples.filter((sample) => sample.lost > DISTURBED_SHARE || !sample.hasWindow)
      .length,
    cleanShare: cleanShareOf(samples),
    unusedRounds: [...usable.keys()].filter((round) => usable[round] === null),
  };
}

export async function compare(spec: CompareSpec, context: JobContext): Promise<CompareResult> {
  const { rounds, seed, minDifference } = spec;
  const { team, host } = context;
  const startedAt = now();
  const contenders = spec.variants.map((variant): Contender => {
    const plan = { ...planWorkload(variant), label: variant.name };
    return {
      plan,
      warmUp: () => warmUp(team, variant),
      check: (outcome) => void check(variant, plan, outcome),
    };
  });
  const roundTripNs: (number | null)[] = [];
  const beforeRounds = async (): Promise<void> => void roundTripNs.push(await probeRoundTrip(team));
  const culpritOf = watchForCulprit(host);
  const taken = await sampleInBlocks(context, contenders, { rounds, seed, beforeRounds });
  const { samples, warnings: hiddenCosts } = withoutHiddenCosts(contenders, taken);
  const culprit = culpritOf(lostMsIn(samples.flat()));

  const variants = spec.variants.map((variant, index) =>
    summarise(variant, contenders[index]!, samples[index]!, startedAt),
  );
  const pairs = comparePairs(variants, minDifference);
  const bounds = spec.variants.flatMap((variant, index) => {
    const { outcome } = samples[index]![0]!;
    return boundWarnings(variant, opsIn(outcome), check(variant, contenders[index]!.plan, outcome));
  });
  const warnings = [
    ...roundWarnings(samples, pairs.length, culprit, host),
    ...hiddenCosts,
    ...stabilityWarnings({ variants, roundTripNs }),
    ...bounds.slice(0, 1),
  ];
  const measured = { rounds, seed, minDifference, variants, pairs, warnings, host };
  return {
    version: 1,
    kind: 'compare',
    unit: 'operations a second, all threads together',
    elapsedMs: now() - startedAt,
    blocks: blockCount(rounds),
    roundTripNs,
    ...measured,
    ...explain({ ...measured, isThrottled: culprit.isQuota }),
  };
}
