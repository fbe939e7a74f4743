import { checkRange } from '../sync/numbers.js';

/** To 15 digits, so that a bound reads `0.3` and not `0.30000000000000004`. */
const bounds = (count: number, at: (index: number) => number): number[] =>
  Array.from({ length: checkRange(count, 'count', 1, 1000) }, (_, index) =>
    Number(at(index).toPrecision(15)),
  );

export function linearBuckets(start: number, width: number, count: number): number[] {
  if (!(width > 0)) throw new RangeError(`width must be above 0, not ${width}`);
  return bounds(count, (index) => start + index * width);
}

export function exponentialBuckets(start: number, factor: number, count: number): number[] {
  if (!(start > 0)) throw new RangeError(`start must be above 0, not ${start}`);
  if (!(factor > 1)) throw new RangeError(`factor must be above 1, not ${factor}`);
  return bounds(count, (index) => start * factor ** index);
}
