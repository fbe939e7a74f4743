import type { Pair, VariantResult } from '../../../jobs/results.js';
import { usableSamples } from '../../../jobs/samples.js';
import { hasEnough, usableInBoth } from '../../../stats/level.js';
import { correctTogether, judge, pairedRatio } from '../../../stats/ratio.js';

/** With too few usable rounds there is no verdict, and the figures are those of every round. */
export function comparePairs(variants: VariantResult[], minDifference: number): Pair[] {
  const pairs = variants.flatMap((a, index) =>
    variants.slice(index + 1).map((b) => {
      const [ofA, ofB] = [usableSamples(a), usableSamples(b)];
      const isSpoilt = !hasEnough(usableInBoth(ofA, ofB));
      const ratio = isSpoilt ? pairedRatio(a.samples, b.samples) : pairedRatio(ofA, ofB);
      return { a: a.name, b: b.name, ...ratio, isSpoilt };
    }),
  );
  return correctTogether(pairs).map(({ isSpoilt, ...pair }) => ({
    ...pair,
    ...(isSpoilt
      ? ({ verdict: 'same', reason: 'disturbed' } as const)
      : judge(pair, minDifference)),
  }));
}
