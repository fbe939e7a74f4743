/** Milliseconds on a monotonic clock that all threads share. */
export const now = (): number => Number(process.hrtime.bigint()) / 1e6;

let epochOffset = 0;

/** Converts a reading of `now` to milliseconds since 1970. */
export function toEpoch(time: number): number {
  // Date.now() is cut to a whole millisecond, so the finer offset stands until the clock is set.
  const coarse = Date.now() - now();
  if (Math.abs(coarse - epochOffset) > 5) {
    const fine = performance.timeOrigin + performance.now() - now();
    epochOffset = Math.abs(coarse - fine) > 5 ? coarse : fine;
  }
  return time + epochOffset;
}
