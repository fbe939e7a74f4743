import jStat from 'jstat';
import { judgeSamples, type Ratio } from '../lib/analysis/verdict.js';
import { blockCount } from '../lib/stats/blocks.js';
import { ascending, median, type Estimate } from '../lib/stats/median.js';

/** The median of independent values, with an interval of at least 95% from their order. */
export function estimateMedian(values: readonly number[]): Estimate {
  const sorted = ascending(values);
  let cut = 0;
  while (jStat.binomial.cdf(cut + 1, sorted.length, 0.5) <= 0.025) cut++;
  return { median: median(sorted), low: sorted[cut]!, high: sorted.at(-1 - cut)! };
}

/** b over a, for samples that were taken in turns, as a comparison would give it. */
export const pairedRatio = (a: number[], b: number[]): Ratio =>
  judgeSamples({ samples: a }, { samples: b }, blockCount(a.length), 0);
