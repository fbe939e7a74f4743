import { readFileSync } from 'node:fs';

export function readSystemFile(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch {
    return undefined;
  }
}
