// What a result says of clients that ask, and of the Redis that they asked.
import type { RedisServer, Staleness, Warning } from '../../result/results.js';
import { sum } from '../../stats/median.js';
import type { PlanOutcome } from '../threads/plan.js';

/** Nothing, unless the strategy defers its adds and made some. */
export function stalenessIn(outcomes: PlanOutcome[]): { staleness?: Staleness } {
  const all = outcomes.flatMap(({ reports }) => reports.flatMap(({ flushes }) => flushes ?? []));
  const count = sum(all.map((flushes) => flushes.count));
  if (count === 0) return {};
  return {
    staleness: {
      meanMs: sum(all.map(({ ms }) => ms)) / count,
      longestMs: all.reduce((most, { longestMs }) => Math.max(most, longestMs), 0),
      atRisk: all.reduce((most, { mostAdds }) => Math.max(most, mostAdds), 0),
    },
  };
}

/** Near 1, the clients' own thread is the limit. Nothing where CPU time cannot be read. */
export function clientCpuShareIn(outcomes: PlanOutcome[]): { cpuShare?: number } {
  const reports = outcomes.map((outcome) => outcome.reports);
  if (reports[0]!.some(({ cpuMs }) => cpuMs === null)) return {};
  const shares = reports[0]!.map((_, thread) => {
    const own = reports.map((run) => run[thread]!).filter(({ ops }) => ops > 0);
    const ms = sum(own.map(({ startedAt, endedAt }) => endedAt - startedAt));
    return ms && sum(own.map(({ cpuMs }) => cpuMs!)) / ms;
  });
  return { cpuShare: Math.min(1, Math.max(...shares)) };
}

export function redisWarnings(server: RedisServer | undefined): Warning[] {
  if (!server?.sharedWithQueue) return [];
  const message =
    "This Redis also holds the service's queue, so the job and the queue each slowed the other a little. To count in another, set COUNTER_REDIS_URL.";
  return [{ code: 'shared-redis', message }];
}
