import type { Pair, VariantResult } from '../../../result/results.js';
import { usableSamples } from '../../../result/samples.js';
import { hasEnough, usableInBoth } from '../../../analysis/estimate.js';
import { correctTogether, judge, pairedRatio } from '../../../analysis/verdict.js';

const everyPair = (variants: VariantResult[]): string[][] =>
  variants.flatMap((a, index) => variants.slice(index + 1).map((b) => [a.name, b.name]));

/** With too few usable rounds there is no verdict, and the figures are those of every round. */
export function comparePairs(
  variants: VariantResult[],
  minDifference: number,
  names = everyPair(variants),
): Pair[] {
  const pairs = names.map((pair) => {
    const [a, b] = pair.map((name) => variants.find((variant) => variant.name === name)) as [
      VariantResult,
      VariantResult,
    ];
    const [ofA, ofB] = [usableSamples(a), usableSamples(b)];
    const isSpoilt = !hasEnough(usableInBoth(ofA, ofB));
    const ratio = isSpoilt ? pairedRatio(a.samples, b.samples) : pairedRatio(ofA, ofB);
    return { a: a.name, b: b.name, ...ratio, isSpoilt };
  });
  return correctTogether(pairs).map(({ isSpoilt, ...pair }) => ({
    ...pair,
    ...(isSpoilt
      ? ({ verdict: 'same', reason: 'disturbed' } as const)
      : judge(pair, minDifference)),
  }));
}
