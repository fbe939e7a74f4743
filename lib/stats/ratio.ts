import { ALPHA, ascending, estimateMedian, median } from './median.js';
import { seededRandom } from './random.js';
import { holm, rankSumTest, signedRankTest } from './rank-tests.js';

/** b over a, with a 95% interval, and the uncorrected p for "no difference". */
export interface Ratio {
  ratio: number;
  low: number;
  high: number;
  p: number;
}

export interface Verdict {
  verdict: 'faster' | 'slower' | 'same';
  reason: 'significant' | 'not-significant' | 'below-min-difference';
}

const RESAMPLES = 2000;

/** For samples taken round by round: drift that hits both in a round cancels out of their ratio. */
export function pairedRatio(a: readonly number[], b: readonly number[]): Ratio {
  const logs = a.map((value, round) => Math.log(b[round]!) - Math.log(value));
  const { median: centre, low, high } = estimateMedian(logs);
  return {
    ratio: Math.exp(centre),
    low: Math.exp(low),
    high: Math.exp(high),
    p: signedRankTest(logs),
  };
}

/** For samples from separate runs: the ratio of the medians, with a bootstrap interval. */
export function independentRatio(a: readonly number[], b: readonly number[]): Ratio {
  const random = seededRandom(1);
  const resampled = (values: readonly number[]): number =>
    median(values.map(() => values[Math.floor(random() * values.length)]!));
  const ratios = ascending(Array.from({ length: RESAMPLES }, () => resampled(b) / resampled(a)));
  const cut = Math.floor((RESAMPLES * ALPHA) / 2);
  return {
    ratio: median(b) / median(a),
    low: ratios[cut]!,
    high: ratios[RESAMPLES - 1 - cut]!,
    p: rankSumTest(a, b),
  };
}

/** The same ratios, with each `p` corrected for how many there are. */
export function correctTogether<T extends Ratio>(ratios: readonly T[]): T[] {
  const corrected = holm(ratios.map(({ p }) => p));
  return ratios.map((ratio, index) => ({ ...ratio, p: corrected[index]! }));
}

/** A difference needs a small p, an interval clear of 1, and a size worth acting on. */
export function judge({ ratio, low, high, p }: Ratio, minDifference: number): Verdict {
  if (!(p < ALPHA && (low > 1 || high < 1))) return { verdict: 'same', reason: 'not-significant' };
  if (Math.max(ratio, 1 / ratio) < 1 + minDifference)
    return { verdict: 'same', reason: 'below-min-difference' };
  return { verdict: ratio > 1 ? 'faster' : 'slower', reason: 'significant' };
}
