import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { refuse } from '../../lib/spec/input/input-error.js';

/** Writes the file that `flag` named. */
export function save(flag: string, file: string, text: string): void {
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    refuse(flag, `${file} cannot be written (${(error as NodeJS.ErrnoException).code})`);
  }
}
