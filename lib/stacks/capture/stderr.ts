import { writeSync } from 'node:fs';
import { poll } from './poll.js';

const STDERR = 2;
/** A reader that takes nothing for this long is stuck, and must not hold the process with it. */
const PATIENCE_MS = 5000;

/** Writes all of `text` before it returns: a stream's queue would be lost at exit. Never throws. */
export function writeToStderr(text: string): void {
  const bytes = Buffer.from(text);
  let written = 0;
  const writeMore = (): boolean => {
    try {
      written += writeSync(STDERR, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return false;
      written = bytes.length;
    }
    return true;
  };
  while (written < bytes.length) if (!poll(writeMore, PATIENCE_MS)) return;
}
