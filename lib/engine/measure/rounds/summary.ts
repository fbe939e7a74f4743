// One variant's samples, as its part of the result.
import { DISTURBED_SHARE, type Sampled, type VariantFigures } from '../../../result/figures.js';
import type { CoreRate } from '../../../result/results.js';
import { rangeOf, type Variant, type WorkloadSpec } from '../../../spec/spec.js';
import { mean, median, sum } from '../../../stats/median.js';
import { elapsedMsOf } from '../../threads/messages.js';
import type { Plan, PlanOutcome } from '../../threads/plan.js';
import { check, tallied } from '../check.js';
import { readsOf, shapeGot } from '../shape.js';
import { cellOffsets, opsIn } from '../single-run.js';
import { stalenessIn } from '../staleness.js';
import type { Contender, RoundSample } from './sample.js';
import { latencyOf, threadsIn, withLongestSleeps, type TimedRun } from './waiting.js';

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

/** `rateOf` makes one figure of a sample. */
export const sampledIn = (
  samples: RoundSample[],
  rateOf = ({ rates }: RoundSample): number => sum(rates),
): Required<Sampled> => ({
  samples: samples.map(rateOf),
  unusedRounds: [...samples.keys()].filter((round) => !samples[round]!.isUsable),
});

/** The parts of its adds that were lost, and of its operations that found the counter at its max. */
export function missesIn(
  spec: WorkloadSpec,
  plan: Plan,
  samples: RoundSample[],
): { adds: number; lostShare: number; refusedShare: number } {
  const outcomes = samples.map(({ outcome }) => outcome);
  const totals = outcomes.map((outcome) => check(spec, plan, outcome));
  const ops = sum(outcomes.map(opsIn));
  const adds = ops - sum(outcomes.map(({ reports }) => readsOf(spec, reports)));
  const { start, max } = rangeOf(spec);
  const lost = sum(totals.map(({ total, expected }) => Math.max(0, Number(expected - total))));
  const made = max === undefined ? adds : sum(totals.map(({ total }) => Number(total - start)));
  return { adds, lostShare: adds && lost / adds, refusedShare: ops && (adds - made) / ops };
}

/** Near 1, the threads themselves are the limit. Nothing where CPU time cannot be read. */
function cpuShareIn(outcomes: PlanOutcome[]): { cpuShare?: number } {
  const shares = outcomes[0]!.reports.map((_, thread) => {
    const own = outcomes.map(({ reports }) => reports[thread]!).filter(({ ops }) => ops > 0);
    const ms = sum(own.map(elapsedMsOf));
    return ms && sum(own.map(({ cpuMs }) => cpuMs ?? NaN)) / ms;
  });
  const cpuShare = Math.min(1, Math.max(...shares));
  return Number.isNaN(cpuShare) ? {} : { cpuShare };
}

export function summarise(
  { name, ...spec }: Variant,
  { plan }: Contender,
  samples: RoundSample[],
  timed: TimedRun,
  origin: number,
): VariantFigures {
  const timedRun = withLongestSleeps(timed, samples);
  const usable = samples.filter(({ isUsable }) => isUsable);
  const used = usable.length > 0 ? usable : samples;
  const outcomes = samples.map(({ outcome }) => outcome);
  const reports = outcomes.flatMap((outcome) => outcome.reports);
  const { adds, lostShare } = missesIn(spec, plan, samples);
  const retries = sum(outcomes.map((outcome) => Number(tallied(outcome, 'retries'))));
  const cleanShares = samples.flatMap(({ cleanShare }) => cleanShare ?? []);
  return {
    name,
    spec,
    ...sampledIn(samples),
    times: samples.map(({ startedAt, endedAt }) => [
      toMicrosecond(startedAt - origin),
      toMicrosecond(endedAt - origin),
    ]),
    cores: coreRates(used),
    offsets: cellOffsets(spec, samples[0]!.outcome),
    ops: sum(samples.map(({ ops }) => ops)),
    lostShare,
    ...(reports[0]!.tally.retries !== undefined && { retriesPerOp: adds && retries / adds }),
    ...stalenessIn(outcomes),
    ...cpuShareIn(outcomes),
    retriedRounds: samples.filter(({ retries }) => retries > 0).length,
    disturbedRounds: samples.filter((sample) => sample.lost > DISTURBED_SHARE || !sample.hasWindow)
      .length,
    cleanShare: cleanShares.length > 0 ? mean(cleanShares) : null,
    ...shapeGot(spec, reports),
    ...latencyOf(timedRun),
    threads: threadsIn(spec, used, timedRun),
  };
}
