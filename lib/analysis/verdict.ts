import { LEAST_BLOCKS } from '../stats/blocks.js';
import { estimateLevel, levelsByStretch, present, type Rounds } from './estimate.js';
import { ALPHA } from '../stats/median.js';
import { holm, signedRankTest } from '../stats/rank-tests.js';

/** b over a, with a 95% interval, and the uncorrected p for "no difference". */
export interface Ratio {
  ratio: number;
  low: number;
  high: number;
  p: number;
}

export interface Verdict {
  verdict: 'faster' | 'slower' | 'same';
  reason: 'significant' | 'below-min-difference' | 'inconclusive';
}

const logRatios = (a: Rounds, b: Rounds): Rounds =>
  a.map((value, round) => {
    const other = b[round] ?? null;
    return value === null || other === null ? null : Math.log(other) - Math.log(value);
  });

/** For samples taken round by round: drift that hits both in a round cancels out of their ratio. */
export function pairedRatio(a: Rounds, b: Rounds): Ratio {
  const logs = logRatios(a, b);
  const { median: centre, low, high, p } = estimateLevel(logs);
  return {
    ratio: Math.exp(centre),
    low: Math.exp(low),
    high: Math.exp(high),
    // A few rounds that happen to agree closely would satisfy the blocks' test alone.
    p: Math.max(p, signedRankTest(present(logs))),
  };
}

/**
 * Whether `b` was `minDifference` ahead in all the stretches, or all but one. A machine that changes
 * can leave a lead's size in doubt, and so its interval wide, while never changing who leads.
 */
export function leadsThroughout(a: Rounds, b: Rounds, minDifference: number): boolean {
  const leads = levelsByStretch(logRatios(a, b)).filter((log) => log > Math.log1p(minDifference));
  return leads.length >= LEAST_BLOCKS - 1;
}

/** The same ratios, with each `p` corrected for how many there are. */
export function correctTogether<T extends Ratio>(ratios: readonly T[]): T[] {
  const corrected = holm(ratios.map(({ p }) => p));
  return ratios.map((ratio, index) => ({ ...ratio, p: corrected[index]! }));
}

/**
 * A difference needs a small p, an interval clear of 1, and a size worth acting on. Its absence
 * needs the whole interval to be too small to act on. Anything else is not known.
 */
export function judge({ ratio, low, high, p }: Ratio, minDifference: number): Verdict {
  const limit = 1 + minDifference;
  if (p < ALPHA && (low > 1 || high < 1) && Math.max(ratio, 1 / ratio) >= limit)
    return { verdict: ratio > 1 ? 'faster' : 'slower', reason: 'significant' };
  const isSmall = low >= 1 / limit && high <= limit;
  return { verdict: 'same', reason: isSmall ? 'below-min-difference' : 'inconclusive' };
}
