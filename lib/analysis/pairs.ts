// Reading a list of pairs.
import type { Pair } from '../result/results.js';

export const isOpen = ({ verdict }: Pick<Pair, 'verdict'>): boolean =>
  verdict === 'inconclusive' || verdict === 'unmeasured';

export function reversed({ a, b, ratio, low, high, verdict, ...rest }: Pair): Pair {
  const opposite = verdict === 'faster' ? 'slower' : verdict === 'slower' ? 'faster' : verdict;
  return { ...rest, a: b, b: a, ratio: 1 / ratio, low: 1 / high, high: 1 / low, verdict: opposite };
}

/** A ratio reads best as the faster over the slower. */
export const upright = (pair: Pair): Pair => (pair.ratio < 1 ? reversed(pair) : pair);

type Named = { name: string };

/** `b` against `a`, whichever way round the pair was listed. */
export function findPair({ pairs }: { pairs: Pair[] }, a: Named, b: Named): Pair | undefined {
  const listed = (one: Named, other: Named): Pair | undefined =>
    pairs.find((pair) => pair.a === one.name && pair.b === other.name);
  const backwards = listed(b, a);
  return listed(a, b) ?? (backwards && reversed(backwards));
}

/** Where every pair is listed. */
export const pairOf = (judged: { pairs: Pair[] }, a: Named, b: Named): Pair =>
  findPair(judged, a, b)!;
