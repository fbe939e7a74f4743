/** How much a crash prints. */
export type Traceback = 'none' | 'single' | 'all' | 'system' | 'crash';

const SPELLINGS = new Map<string, Traceback>([
  ['', 'single'],
  ['none', 'none'],
  ['single', 'single'],
  ['all', 'all'],
  ['system', 'system'],
  ['crash', 'crash'],
  ['0', 'none'],
  ['1', 'all'],
  ['2', 'system'],
]);

/** Reads the `TRACEBACK` setting. Unset or empty means `single`; an unknown value throws. */
export function parseTraceback(text: string | undefined): Traceback {
  const traceback = SPELLINGS.get((text ?? '').trim().toLowerCase());
  if (traceback) return traceback;
  throw new RangeError(
    `TRACEBACK must be none (or 0), single, all (or 1), system (or 2) or crash, not ${JSON.stringify(text)}`,
  );
}
