// Whether a service got over a spike: a phase at a higher rate than the one before it and the last.
import type { LoadReport, Moment } from '../../result/load-report.js';
import type { Scenario } from '../../spec/load/scenario.js';

/** A median this many times the p95 from before the spike is no chance. */
const SLOW_FACTOR = 2;

export interface Recovery {
  spike: string;
  /** The highest median that counts as recovered. */
  limitMs: number;
  /** From the end of the spike. Null if it never recovered. */
  seconds: number | null;
}

export function recoveryIn(
  { phases: planned, rounds }: Scenario,
  { phases, starts, timeline }: Pick<LoadReport, 'phases' | 'starts' | 'timeline'>,
): Recovery | undefined {
  const rates = planned.map(({ rate }) => rate ?? NaN);
  const at = rates.indexOf(Math.max(...rates));
  const before = phases[at - 1]?.latencyMs;
  if (rounds > 1 || !before || !(rates.at(-1)! <= rates[at - 1]!)) return undefined;
  const [limitMs, endedAt] = [
    SLOW_FACTOR * before.p95,
    starts[rates.lastIndexOf(rates[at]!) + 1]!.second,
  ];
  const isBad = ({ notOkPerSecond, p50Ms }: Moment): boolean =>
    notOkPerSecond > 0 || (p50Ms ?? 0) > limitMs;
  const lastBad = timeline.findLast(isBad);
  const seconds =
    lastBad === timeline.at(-1) ? null : Math.max(0, (lastBad?.second ?? 0) - endedAt);
  return { spike: planned[at]!.name, limitMs, seconds };
}
