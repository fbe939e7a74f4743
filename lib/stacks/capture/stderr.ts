import { writeSync } from 'node:fs';

const STDERR = 2;
const RETRY_MS = 5;
/** A reader that takes nothing for this long is stuck, and must not hold the process with it. */
const PATIENCE_MS = 5000;

/** Writes all of `text` before it returns: a stream's queue would be lost at exit. Never throws. */
export function writeToStderr(text: string): void {
  const bytes = Buffer.from(text);
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  let written = 0;
  let stalledMs = 0;
  while (written < bytes.length && stalledMs < PATIENCE_MS) {
    try {
      written += writeSync(STDERR, bytes, written);
      stalledMs = 0;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      Atomics.wait(sleeper, 0, 0, RETRY_MS);
      stalledMs += RETRY_MS;
    }
  }
}
