import { readFileSync } from 'node:fs';

/** What the Go program of that name printed. */
export const fixture = (name) =>
  readFileSync(new URL(`fixtures/go/${name}/dump.txt`, import.meta.url), 'utf8');
