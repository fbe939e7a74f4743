/** Milliseconds on a monotonic clock that all threads share. */
export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

/** Orders waiters to within 32 µs, and wraps every few hours. Never 0; its low two bits are. */
export const arrivalStamp = (time: number): number => ((time * 32) << 3) | 4;

export const arrivedBefore = (stamp: number, other: number): boolean => ((stamp - other) | 0) < 0;
