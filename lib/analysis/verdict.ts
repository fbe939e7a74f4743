// The one rule for a verdict, in comparisons, load tests, advice and diff alike.
import jStat from 'jstat';
import type { Sampled } from '../result/figures.js';
import type { Pair } from '../result/results.js';
import { usableSamples } from '../result/samples.js';
import { LEAST_BLOCKS } from '../stats/blocks.js';
import { mean, median } from '../stats/median.js';
import { areEnough, estimateRatio, logRatiosByBlock } from './estimate.js';

/** How often a thing that is measured against itself may be called faster or slower. */
const FALSE_VERDICTS = 0.01;

/** Two tests are made, after every block, so the t test may use only this part of that. */
const T_TEST_SHARE = 0.2;

/** A lead counts for the sign test only if the luck of a block is unlikely to have made it. */
const CLEAR_LEAD = Math.log(1.05);

/** b over a, with its interval, and the p for "no difference". */
export type Ratio = Pick<Pair, 'ratio' | 'low' | 'high' | 'p'>;
export type Judged = Omit<Pair, 'a' | 'b'>;

export const INCONCLUSIVE = { verdict: 'inconclusive', reason: 'inconclusive' } as const;
export const UNMEASURED = { verdict: 'unmeasured', reason: 'disturbed' } as const;

export const tTest = (gap: number, error: number, freedom: number): number =>
  gap === 0 ? 1 : error === 0 ? 0 : 2 * jStat.studentt.cdf(-Math.abs(gap / error), freedom);

function signTest(logRatios: number[]): number {
  const side = Math.sign(median(logRatios));
  const others = logRatios.filter((log) => log * side <= CLEAR_LEAD).length;
  return 2 * jStat.binomial.cdf(others, logRatios.length, 0.5);
}

/**
 * Which is faster is asked apart from by how much. The t test finds a small lead that is steady.
 * The sign test finds a lead that is always there, however its size moves with the machine.
 */
function chanceOfNoLead(logRatios: number[]): number {
  const blocks = logRatios.length;
  const error = jStat.stdev(logRatios, true) / Math.sqrt(blocks);
  const p = Math.min(tTest(mean(logRatios), error, blocks - 1) / T_TEST_SHARE, signTest(logRatios));
  // A run may stop after any block. Later ones ask for more, so that their chances add up to little.
  return Math.min(1, p * Math.max(1, blocks / LEAST_BLOCKS) ** 3);
}

/** A difference must be shown, and worth acting on. `same` must rule such a difference out. */
export function judge(figures: Ratio, minDifference: number): Judged {
  const { ratio, low, high, p } = figures;
  const limit = 1 + minDifference;
  // Once the direction is shown, no repeat will lie on the other side of 1.
  if (p < FALSE_VERDICTS && ratio >= limit)
    return { ...figures, low: Math.max(1, low), verdict: 'faster', reason: 'significant' };
  if (p < FALSE_VERDICTS && ratio <= 1 / limit)
    return { ...figures, high: Math.min(1, high), verdict: 'slower', reason: 'significant' };
  return low >= 1 / limit && high <= limit
    ? { ...figures, verdict: 'same', reason: 'below-min-difference' }
    : { ...figures, ...INCONCLUSIVE };
}

/** `b` against `a`, whose samples were taken in turns. An unmeasured pair has every round's figures. */
export function judgeSamples(
  a: Sampled,
  b: Sampled,
  blocks: number,
  minDifference: number,
): Judged {
  const usable = logRatiosByBlock(usableSamples(a), usableSamples(b), blocks);
  const isUsable = areEnough(usable, blocks);
  const { median: ratio, ...interval } = estimateRatio(
    isUsable ? usable : logRatiosByBlock(a.samples, b.samples, blocks),
  );
  return isUsable
    ? judge({ ratio, ...interval, p: chanceOfNoLead(usable) }, minDifference)
    : { ratio, ...interval, p: 1, ...UNMEASURED };
}
