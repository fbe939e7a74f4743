// Variants that differ only in their number of threads.
import type { VariantResult } from '../../result/results.js';
import { pairOf } from '../pairs.js';
import { differences, type JudgedComparison } from '../traits.js';

/** Each has the fewest threads first. */
export function seriesByThreads(variants: VariantResult[]): VariantResult[][] {
  const isAlike = (a: VariantResult, b: VariantResult): boolean =>
    differences(a, b).every((field) => field === 'threads');
  return variants
    .filter((one) => variants.find((other) => isAlike(one, other)) === one)
    .map((head) =>
      variants.filter((one) => isAlike(head, one)).sort((a, b) => a.spec.threads - b.spec.threads),
    );
}

export function threadSweepIn({
  variants,
}: Pick<JudgedComparison, 'variants'>): { sweep: 'threads' } | undefined {
  const steps = (series: VariantResult[]): boolean =>
    series.length > 1 && new Set(series.map(({ spec }) => spec.threads)).size === series.length;
  return variants.length > 1 && seriesByThreads(variants).every(steps)
    ? { sweep: 'threads' }
    : undefined;
}

/** With less than this part of a perfect speed-up, something is worth looking for. */
const GOOD_EFFICIENCY = 0.7;

export interface Scaling {
  /** With the fewest threads first. */
  series: VariantResult[];
  /** No more threads were shown to be faster. */
  best: VariantResult;
  /** With the most threads that have a core each. */
  full: VariantResult;
  /** That or the best, whichever had the higher rate, shown or not. */
  fastest: VariantResult;
  isPoor: boolean;
}

export const scalingsOf = (judged: JudgedComparison): Scaling[] =>
  seriesByThreads(judged.variants).map((series) => {
    const first = series[0]!;
    const best = series.reduce((top, one) =>
      pairOf(judged, top, one).verdict === 'faster' ? one : top,
    );
    const full = series.findLast(({ spec }) => spec.threads <= judged.host.cores) ?? first;
    const gain = full === first ? undefined : pairOf(judged, first, full);
    const enough = (GOOD_EFFICIENCY * full.spec.threads) / first.spec.threads;
    const isPoor = gain !== undefined && gain.verdict !== 'unmeasured' && gain.ratio < enough;
    return { series, best, full, fastest: full.median > best.median ? full : best, isPoor };
  });
