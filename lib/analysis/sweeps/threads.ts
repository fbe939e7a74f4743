// Variants that differ only in their number of threads.
import type { VariantResult } from '../../result/results.js';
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
  return variants.length > 2 && seriesByThreads(variants).every(steps)
    ? { sweep: 'threads' }
    : undefined;
}
