// Who waited, and for how long: single operations timed in runs of their own, and threads' shares.
import { DISTURBED_SHARE } from '../../../result/figures.js';
import type { Latency, VariantResult } from '../../../result/results.js';
import type { Variant, WorkloadSpec } from '../../../spec/spec.js';
import { ascending, mean, median, sum } from '../../../stats/median.js';
import { SHARED_MEMORY } from '../../backends/backend.js';
import type { Plan, PlanOutcome } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { moduleIn } from '../check.js';
import { asleepShareOf } from '../single-run.js';
import { cleanSpansOf, type TimeSpan } from '../trust/clean-time.js';
import { isOversubscribed, lostShare } from '../trust/conditions.js';
import { planWorkload, timedFor } from '../workload.js';
import type { RoundSample } from './sample.js';

/** For all the variants together. */
const ALL_RUNS_MS = 60;
/** A timing is a pause of about 0.1 µs. Much closer together, they would be work between the operations. */
const SECONDS_BETWEEN_TIMINGS = 4e-6;

/** The first runs share the cores with the compiler, which would hide the long waits. */
const MOST_TRIES = 3;

const LEAST_FOR_A_P99 = 100;

/** One thread in one run. Nanoseconds, less what timing nothing usually took. */
interface Timed {
  ns: number[];
  idleNs: number[];
  /** Every sleep on a lock is seen, where a rare long wait might not be timed. */
  longestSleepNs: number;
}

/** For each thread. */
export type TimedRun = Timed[];

/** As for rates, only while all threads ran. Those that share a core wait for it by the spec's choice. */
function fairSpansOf(outcome: PlanOutcome): TimeSpan[] {
  const { reports, closesAt, windowMs } = outcome;
  const checkpoints = reports.flatMap((report) => report.checkpoints ?? []);
  const spans: TimeSpan[] =
    checkpoints.length > 0 && !isOversubscribed(outcome)
      ? cleanSpansOf(checkpoints)
      : [[-Infinity, Infinity]];
  return spans.map(([from, to]) => [Math.max(from, closesAt - windowMs), to]);
}

export function timedRunOf(outcome: PlanOutcome): TimedRun {
  const spans = fairSpansOf(outcome);
  // One that began in the window counts whole, or the longest waits would be the ones left out.
  const isFair = (at: number, ms: number): boolean =>
    at < outcome.closesAt && spans.some(([from, to]) => from <= at && at + ms <= to);
  return outcome.reports.map(({ timings, lockWaits }) => {
    if (!timings?.idleMs.length) return { ns: [], idleNs: [], longestSleepNs: 0 };
    const { at, ms, idleMs } = timings;
    const clockMs = median([...idleMs]);
    const toNs = (took: number): number => (took - clockMs) * 1e6;
    const sleep = lockWaits?.longest.find((wait) => isFair(wait.at, wait.ms));
    return {
      ns: [...ms].filter((took, index) => isFair(at[index]!, took)).map(toNs),
      idleNs: [...idleMs].map(toNs),
      longestSleepNs: Math.round((sleep?.ms ?? 0) * 1e6),
    };
  });
}

/**
 * It is given a recent sample. A client's pause cannot be told from its operation, and roles' steps
 * have no time in common.
 */
export async function timeOperations(
  team: Team,
  variant: Variant,
  { rates, outcome: recent }: RoundSample,
  variantCount: number,
  check: (plan: Plan, outcome: PlanOutcome) => void,
): Promise<TimedRun> {
  if (variant.kind === 'state' && variant.pauseMs > 0) return [];
  if (moduleIn(recent)?.role !== undefined) return [];
  // Two turns hold some operations of even the slowest.
  const twoTurnsMs = 2 * Math.min(variant.durationMs ?? 0, ALL_RUNS_MS / 2);
  const spec = timedFor(variant, Math.max(twoTurnsMs, Math.ceil(ALL_RUNS_MS / variantCount)));
  const perCore = sum(rates) / Math.min(variant.threads, team.cpus.length);
  const timesEvery = Math.max(1, Math.round(perCore * SECONDS_BETWEEN_TIMINGS));
  const plan = { ...planWorkload(spec), label: variant.name, timesEvery, isWarmUp: true };
  const runs: TimedRun[] = [];
  while (runs.length < MOST_TRIES) {
    const outcome = await team.run(plan);
    check(plan, outcome);
    if (lostShare(outcome, plan.sleeps) <= DISTURBED_SHARE) return timedRunOf(outcome);
    runs.push(timedRunOf(outcome));
  }
  // On a busy machine, the clean moments of all the tries have to do.
  return runs[0]!.map((_, thread) => ({
    ns: runs.flatMap((run) => run[thread]!.ns),
    idleNs: runs.flatMap((run) => run[thread]!.idleNs),
    longestSleepNs: Math.max(...runs.map((run) => run[thread]!.longestSleepNs)),
  }));
}

/** A short timed run can miss the rare long sleeps that the rounds saw, undisturbed. */
export const withLongestSleeps = (run: TimedRun, samples: RoundSample[]): TimedRun =>
  run.map((timed, thread) => {
    const sleepsMs = samples
      .filter(({ lost }) => lost <= SHARED_MEMORY.toleratedLoss)
      .map(({ outcome }) => outcome.reports[thread]!.lockWaits?.longest[0]?.ms ?? 0);
    const longestSleepNs = Math.max(
      timed.longestSleepNs,
      Math.round(Math.max(0, ...sleepsMs) * 1e6),
    );
    return { ...timed, longestSleepNs };
  });

const rank = (sorted: number[], share: number): number =>
  Math.max(0, Math.round(sorted[Math.ceil(sorted.length * share) - 1]!));

export function latencyOf(timed: Timed[]): { latency?: Latency } {
  const ns = ascending(timed.flatMap((one) => one.ns));
  if (ns.length === 0) return {};
  // A coarse clock shows as idle timings that are a whole tick apart.
  const jitterNs = ascending(timed.flatMap(({ idleNs }) => idleNs).map(Math.abs));
  return {
    latency: {
      samples: ns.length,
      medianNs: rank(ns, 0.5),
      p99Ns: ns.length < LEAST_FOR_A_P99 ? null : rank(ns, 0.99),
      longestNs: Math.max(rank(ns, 1), ...timed.map(({ longestSleepNs }) => longestSleepNs)),
      resolutionNs: Math.max(1, rank(jitterNs, 0.75)),
      idleP99Ns: rank(jitterNs, 0.99),
    },
  };
}

export function threadsIn(
  spec: WorkloadSpec,
  samples: RoundSample[],
  run: TimedRun,
): VariantResult['threads'] {
  const reportsOf = (thread: number) => samples.map(({ outcome }) => outcome.reports[thread]!);
  return samples[0]!.outcome.reports.flatMap(({ cpu }, thread) => {
    const reports = reportsOf(thread);
    if (reports.every(({ ops }) => ops === 0)) return [];
    const shares = samples.map(({ rates }) => rates[thread]! / sum(rates));
    return {
      thread,
      cpu,
      share: mean(shares),
      leastShare: Math.min(...shares),
      asleepShare: asleepShareOf(spec, reports),
      ...latencyOf(run.slice(thread, thread + 1)),
    };
  });
}
