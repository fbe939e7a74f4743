// Who waited, and for how long: single operations timed in runs of their own, and threads' shares.
import type { Latency, VariantResult } from '../../../result/results.js';
import type { Variant } from '../../../spec/spec.js';
import { strategyOf } from '../../../spec/strategies.js';
import { ascending, median, sum } from '../../../stats/median.js';
import type { PlanOutcome } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { check } from '../check.js';
import { cleanSpansOf, type TimeSpan } from '../trust/clean-time.js';
import { DISTURBED_SHARE, isOversubscribed, lostShare } from '../trust/conditions.js';
import { planWorkload, timedFor } from '../workload.js';
import type { RoundSample } from './sample.js';

const RUN_MS = 8;
/** Threads that share a core take turns of several milliseconds, and a client may wait as long. */
const LONG_RUN_MS = 40;

/** A timing is a pause of about 0.1 µs. Much closer together, they would be work between the operations. */
const SECONDS_BETWEEN_TIMINGS = 4e-6;

/** The first runs of a block share the cores with the compiler. */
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

/** `rates` are its threads' in a recent round. A client's pause cannot be told from its operation. */
export async function timeOperations(
  team: Team,
  variant: Variant,
  rates: number[],
): Promise<TimedRun> {
  if (variant.kind === 'state' && variant.pauseMs > 0) return [];
  const hasLongWaits = variant.threads > team.cpus.length || strategyOf(variant).asks === 'redis';
  const runMs = hasLongWaits ? LONG_RUN_MS : RUN_MS;
  const spec = timedFor(variant, Math.min(variant.durationMs ?? runMs, runMs));
  const perCore = sum(rates) / Math.min(variant.threads, team.cpus.length);
  const timesEvery = Math.max(1, Math.round(perCore * SECONDS_BETWEEN_TIMINGS));
  const plan = { ...planWorkload(spec), label: variant.name, timesEvery, isWarmUp: true };
  for (let tries = 1; ; tries++) {
    const outcome = await team.run(plan);
    check(spec, plan, outcome);
    if (tries === MOST_TRIES || lostShare(outcome, plan.sleeps) <= DISTURBED_SHARE)
      return timedRunOf(outcome);
  }
}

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

export function threadsIn(samples: RoundSample[], runs: TimedRun[]): VariantResult['threads'] {
  const reportsOf = (thread: number) => samples.map(({ outcome }) => outcome.reports[thread]!);
  return samples[0]!.outcome.reports.flatMap(({ cpu }, thread) => {
    const reports = reportsOf(thread);
    if (reports.every(({ ops }) => ops === 0)) return [];
    const shares = samples.map(({ rates }) => rates[thread]! / sum(rates));
    const asleepMs = sum(reports.map(({ lockWaits }) => lockWaits?.ms ?? 0));
    return {
      thread,
      cpu,
      share: sum(shares) / shares.length,
      leastShare: Math.min(...shares),
      asleepShare: asleepMs / sum(reports.map(({ startedAt, endedAt }) => endedAt - startedAt)),
      ...latencyOf(runs.flatMap((run) => run[thread] ?? [])),
    };
  });
}
