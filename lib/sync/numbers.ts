/** A whole number. Past 2^53 only a bigint is exact, so a larger `number` is refused. */
export type Whole = bigint | number;

export function toInt64(value: Whole, name: string): bigint {
  if (
    typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value)
  ) {
    return BigInt(value);
  }
  throw new RangeError(`${name} must be a safe integer or a 64-bit bigint, not ${String(value)}`);
}

export function checkRange(value: number, name: string, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(`${name} must be a whole number from ${min} to ${max}, not ${value}`);
}
