// How far readers lag behind clients that defer their adds.
import type { Staleness } from '../../result/results.js';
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
