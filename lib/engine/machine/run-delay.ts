import { openSync, readSync } from 'node:fs';

const [SPACE, ZERO] = [0x20, 0x30];

/** `schedstat` holds three numbers: nanoseconds on a core, nanoseconds waiting for one, and turns. */
const FIELD = { waitedNs: 1, turns: 2 } as const;

/** Makes no strings: it runs in measured time, just after a sleep, when caches are cold. */
export function numberIn(line: Uint8Array, field: number): number {
  let at = 0;
  for (let passed = 0; passed < field && at < line.length; at++) if (line[at] === SPACE) passed++;
  let value = 0;
  for (; line[at]! >= ZERO; at++) value = value * 10 + (line[at]! - ZERO);
  return value;
}

/**
 * Returns a reader of the time for which the calling thread has been ready to run while its core
 * ran something else. Unlike CPU time, this tells being pushed aside from choosing to sleep.
 */
export function openRunDelay(): (() => number) | undefined {
  try {
    const file = openSync('/proc/thread-self/schedstat', 'r');
    const line = new Uint8Array(96);
    const read = (field: number): number => {
      readSync(file, line, 0, line.length, 0);
      return numberIn(line, field);
    };
    // A kernel that keeps no such figures shows three zeros.
    return read(FIELD.turns) ? () => read(FIELD.waitedNs) / 1e6 : undefined;
  } catch {
    return undefined;
  }
}
