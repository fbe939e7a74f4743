// One variant's samples, as its part of the result.
import type { CoreRate, VariantResult } from '../../../result/results.js';
import type { Variant } from '../../../spec/spec.js';
import { estimateRate, hasEnough } from '../../../analysis/estimate.js';
import { median, sum } from '../../../stats/median.js';
import { clientCpuShareIn, stalenessIn } from '../remote.js';
import { check, tallied } from '../check.js';
import { DISTURBED_SHARE } from '../trust/conditions.js';
import { readsOf, shapeGot } from '../shape.js';
import { cellOffsets, opsIn } from '../single-run.js';
import type { Contender, RoundSample } from './sample.js';
import { latencyOf, threadsIn, type TimedRun } from './waiting.js';
import { cleanShareOf } from './warnings.js';

function coreRates(samples: RoundSample[]): CoreRate[] {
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

export function summarise(
  { name, ...spec }: Variant,
  { plan }: Contender,
  samples: RoundSample[],
  timedRuns: TimedRun[],
  origin: number,
): VariantResult {
  const totals = samples.map(({ rates }) => sum(rates));
  const usable = totals.map((total, round) => (samples[round]!.isUsable ? total : null));
  const isSpoilt = !hasEnough(usable);
  const lost = samples
    .map(({ outcome }) => check(spec, plan, outcome))
    .map(({ total, expected }) => Number(expected - total));
  const used = samples.filter(({ isUsable }) => isUsable || isSpoilt);
  const outcomes = samples.map(({ outcome }) => outcome);
  const reports = outcomes.flatMap((outcome) => outcome.reports);
  const adds = sum(outcomes.map(opsIn)) - readsOf(spec, reports);
  const retries = sum(outcomes.map((outcome) => Number(tallied(outcome, 'retries'))));
  return {
    name,
    spec,
    ...estimateRate(isSpoilt ? totals : usable),
    samples: totals,
    times: samples.map(({ startedAt, endedAt }) => [
      toMicrosecond(startedAt - origin),
      toMicrosecond(endedAt - origin),
    ]),
    cores: coreRates(used),
    offsets: cellOffsets(spec, samples[0]!.outcome),
    ops: sum(samples.map(({ ops }) => ops)),
    lostShare: adds && sum(lost) / adds,
    ...(reports[0]!.tally.retries !== undefined && { retriesPerOp: adds && retries / adds }),
    ...stalenessIn(outcomes),
    ...(plan.asking && clientCpuShareIn(outcomes)),
    retriedRounds: samples.filter(({ retries }) => retries > 0).length,
    disturbedRounds: samples.filter((sample) => sample.lost > DISTURBED_SHARE || !sample.hasWindow)
      .length,
    cleanShare: cleanShareOf(samples),
    unusedRounds: [...usable.keys()].filter((round) => usable[round] === null),
    ...shapeGot(spec, reports),
    ...latencyOf(timedRuns.flat()),
    threads: threadsIn(used, timedRuns),
  };
}
