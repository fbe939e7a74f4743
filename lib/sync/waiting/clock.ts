/** Fake timers stop `hrtime`, `performance` and `Date`, and a blocked thread could not advance them. */
const uptime = process.uptime.bind(process);

/** Milliseconds on a monotonic clock that all threads share. */
export const now = (): number => uptime() * 1e3;

/** Orders waiters to within 32 µs, and wraps every few hours. Never 0; its low two bits are. */
export const arrivalStamp = (time: number): number => ((time * 32) << 3) | 4;

export const arrivedBefore = (stamp: number, other: number): boolean => ((stamp - other) | 0) < 0;
