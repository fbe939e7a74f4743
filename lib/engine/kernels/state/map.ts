// A map from small keys to counts. Each count is kept twice, so a read can tell if it saw half a write.
import type { Place } from '../../../sync/index.js';
import { float64At, type Allocate } from '../kernel.js';

export const TORN = -1;

export const shareMap = (allocate: Allocate, keys: number): Place => allocate(keys * 16);

export const openMap = (place: Place, keys: number): Float64Array => float64At(place, keys * 2);

export function read(map: Float64Array, key: number): number {
  const value = map[key * 2]!;
  return value === map[key * 2 + 1] ? value : TORN;
}

export function write(map: Float64Array, key: number): number {
  map[key * 2]!++;
  return ++map[key * 2 + 1]!;
}

export function totalOfMap(map: Place, keys: number): bigint {
  return BigInt(
    openMap(map, keys).reduce((sum, value, index) => (index % 2 ? sum : sum + value), 0),
  );
}
