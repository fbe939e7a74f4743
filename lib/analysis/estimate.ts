// The level of a series of rounds, with an interval that a repeat of the series will agree with.
import { cutInto, LEAST_BLOCKS } from '../stats/blocks.js';
import { ALPHA, median, sum, type Estimate } from '../stats/median.js';
import { studentLimit, studentTails } from '../stats/student.js';

/** In the order in which they ran. A round that cannot be used is null. */
export type Rounds = readonly (number | null)[];

export const present = (rounds: Rounds): number[] => rounds.filter((value) => value !== null);

/** Null in each round that either series cannot use. */
export const usableInBoth = (a: Rounds, b: Rounds): Rounds =>
  a.map((value, round) => value && b[round]!);

export const hasEnough = (rounds: Rounds): boolean => present(rounds).length > rounds.length / 2;

export const levelsByStretch = (rounds: Rounds): number[] =>
  cutInto(rounds, LEAST_BLOCKS)
    .map(present)
    .filter((stretch) => stretch.length > 0)
    .map(median);

/**
 * Standard errors per mean deviation. Independent stretches would need 0.44. At 1.25 a run counts
 * as one observation, and the rest is for drift that is slower than a run.
 */
const DEPENDENCE = 1.5;

/**
 * The median, its 95% interval, and the p for "the level is zero".
 *
 * The series is cut into eight stretches, each of one block or more. A machine drifts on every
 * scale of time, so runs differ from each other about as much as the stretches of one run do,
 * however long it is. More rounds make each stretch steadier, as far as the noise averages out.
 */
export function estimateLevel(logs: Rounds): Estimate & { p: number } {
  const centre = median(present(logs));
  const stretches = levelsByStretch(logs);
  const freedom = Math.max(1, stretches.length - 1);
  const error = (DEPENDENCE * sum(stretches.map((level) => Math.abs(level - centre)))) / freedom;
  const half = studentLimit(ALPHA, freedom) * error;
  return {
    median: centre,
    low: centre - half,
    high: centre + half,
    p: centre === 0 ? 1 : studentTails(centre / error, freedom),
  };
}

export function estimateRate(rates: Rounds): Estimate {
  const { low, high } = estimateLevel(rates.map((rate) => rate && Math.log(rate)));
  return { median: median(present(rates)), low: Math.exp(low), high: Math.exp(high) };
}
