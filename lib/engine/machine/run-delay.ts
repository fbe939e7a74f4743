import { openSync, readSync } from 'node:fs';

/**
 * Returns a reader of the time for which the calling thread has been ready to run while its core
 * ran something else. Unlike CPU time, this tells being pushed aside from choosing to sleep.
 */
export function openRunDelay(): (() => number) | undefined {
  try {
    const file = openSync('/proc/thread-self/schedstat', 'r');
    const buffer = Buffer.alloc(96);
    const read = (): number[] =>
      buffer
        .toString('latin1', 0, readSync(file, buffer, 0, 96, 0))
        .split(' ')
        .map(Number);
    // A kernel that keeps no such figures shows three zeros.
    return read()[2] ? () => read()[1]! / 1e6 : undefined;
  } catch {
    return undefined;
  }
}
