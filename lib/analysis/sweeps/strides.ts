// Variants that differ only in how far apart their cells lie.
import type { CompareResult, VariantResult } from '../../result/results.js';
import { isOpen, pairOf } from '../pairs.js';
import { differences, type JudgedComparison } from '../traits.js';

type Swept = Pick<JudgedComparison, 'variants' | 'pairs'>;

export const bytesApart = ({ spec }: VariantResult): number | undefined =>
  'stride' in spec ? spec.stride : undefined;

export interface Strides {
  widest: VariantResult;
  /** The widest that is slower than that one, and the next. */
  slow?: VariantResult;
  clear?: VariantResult;
  /** Those past `slow` whose cost is open. */
  doubtful: VariantResult[];
}

export function readStrides(judged: Swept): Strides {
  const ordered = judged.variants.toSorted((a, b) => bytesApart(a)! - bytesApart(b)!);
  const [narrower, widest] = [ordered.slice(0, -1), ordered.at(-1)!];
  const last = narrower.findLastIndex((one) => pairOf(judged, one, widest).verdict === 'faster');
  const doubtful = narrower.slice(last + 1).filter((one) => isOpen(pairOf(judged, one, widest)));
  const [slow, next] = [ordered[last], ordered[last + 1]!];
  const ends =
    slow && (!doubtful.includes(next) || pairOf(judged, slow, next).verdict === 'faster');
  return { widest, slow, clear: ends ? next : undefined, doubtful };
}

export function strideSweepIn(
  judged: Swept,
): Pick<CompareResult, 'sweep' | 'interferenceBytes'> | undefined {
  const { variants, pairs } = judged;
  const strides = new Set(variants.map(bytesApart).filter(Boolean));
  const isSweep =
    variants.length > 2 &&
    strides.size === variants.length &&
    variants.slice(1).every((one) => differences(variants[0]!, one).join() === 'layout');
  if (!isSweep) return undefined;
  const { clear } = readStrides(judged);
  const isKnown = clear && pairs.every(({ verdict }) => verdict !== 'unmeasured');
  return { sweep: 'stride', interferenceBytes: isKnown ? bytesApart(clear) : null };
}
