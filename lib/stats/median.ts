export interface Estimate {
  median: number;
  low: number;
  high: number;
}

export const ALPHA = 0.05;

export const ascending = (values: readonly number[]): number[] => values.toSorted((a, b) => a - b);

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export function median(values: readonly number[]): number {
  if (values.length === 0) throw new RangeError('a median needs at least one value');
  const sorted = ascending(values);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The most values that can be cut from each end of `count` while 95% confidence remains. */
function valuesToCut(count: number): number {
  // Logarithms, since 2^-count underflows.
  let logTerm = -count * Math.LN2;
  let tail = Math.exp(logTerm);
  for (let cut = 0; ; cut++) {
    logTerm += Math.log((count - cut) / (cut + 1));
    tail += Math.exp(logTerm);
    if (tail > ALPHA / 2) return cut;
  }
}

/**
 * The median, with an interval of at least 95% from the order statistics, which assumes nothing
 * about the distribution. Below 6 values no interval reaches 95%, and it is their whole range.
 */
export function estimateMedian(values: readonly number[]): Estimate {
  const sorted = ascending(values);
  const centre = median(sorted);
  const cut = valuesToCut(sorted.length);
  return { median: centre, low: sorted[cut]!, high: sorted[sorted.length - 1 - cut]! };
}
