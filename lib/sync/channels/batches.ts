// The lists that a channel's bulk calls take. Each check comes before anything is sent or taken.
import { isBigInt64Array, isBigUint64Array, isTypedArray } from 'node:util/types';

/** Somewhere to put numbers: an array or a typed array. */
export interface Numbers {
  [index: number]: number;
  readonly length: number;
}

/** Masked with this, two indexes cannot overflow when added, so V8 leaves out the checks. */
const LONGEST_LIST = 2 ** 30 - 1;

function checkLength(list: ArrayLike<unknown>): void {
  if (list.length > LONGEST_LIST) {
    throw new RangeError(`a batch holds fewer than 2^30 numbers, not ${list.length}`);
  }
}

const holdsNumbers = (list: unknown): boolean =>
  isTypedArray(list) && !isBigInt64Array(list) && !isBigUint64Array(list);

export function checkValue(value: number): number {
  if (typeof value === 'number') return value;
  throw new TypeError(`a Channel carries numbers, not a ${typeof value}`);
}

export function toBatch(values: ArrayLike<number>): Float64Array {
  if (!(values instanceof Float64Array || holdsNumbers(values) || Array.isArray(values))) {
    throw new TypeError('values must be an array or a typed array of numbers');
  }
  checkLength(values);
  if (values instanceof Float64Array) return values;
  if (!Array.isArray(values)) return new Float64Array(values);
  const batch = new Float64Array(values.length);
  for (let index = 0; index < batch.length; index++) {
    batch[index] = checkValue(values[index] as number);
  }
  return batch;
}

export function checkInto(into: Numbers): Numbers {
  const isArray = (): boolean => Array.isArray(into) && !Object.isFrozen(into);
  if (!(into instanceof Float64Array || holdsNumbers(into) || isArray())) {
    throw new TypeError('into must be an array or a typed array that numbers can be written to');
  }
  checkLength(into);
  if (into.length > 0) return into;
  throw new RangeError('into has a length of 0, so nothing could be received into it');
}

/** Eight loads and then eight stores take half the time of a plain loop, and need no `subarray`. */
export function copy(
  source: Float64Array,
  from: number,
  target: Numbers,
  to: number,
  count: number,
): void {
  const end = (to & LONGEST_LIST) + (count & LONGEST_LIST);
  for (; to + 8 <= end; from += 8, to += 8) {
    from &= LONGEST_LIST;
    to &= LONGEST_LIST;
    const v0 = source[from]!;
    const v1 = source[from + 1]!;
    const v2 = source[from + 2]!;
    const v3 = source[from + 3]!;
    const v4 = source[from + 4]!;
    const v5 = source[from + 5]!;
    const v6 = source[from + 6]!;
    const v7 = source[from + 7]!;
    target[to] = v0;
    target[to + 1] = v1;
    target[to + 2] = v2;
    target[to + 3] = v3;
    target[to + 4] = v4;
    target[to + 5] = v5;
    target[to + 6] = v6;
    target[to + 7] = v7;
  }
  while (to < end) target[to++] = source[from++]!;
}
