// Most of a log is no dump. One search passes over it, where a look at each line would take several.
import type { Cursor } from '../read/lines.js';
import { ENCODED } from './encodings.js';
import { MESSAGE_IN_BYTES } from './fields.js';
import { OPEN_QUOTE } from './folded-strings.js';
import { OPENING_HINT } from './openings.js';
import { MAY_BE_PARTIAL } from './record-router.js';

/** Anything that could matter outside a record: also a stray frame, or a part of a line. */
const WORTH_A_LOOK = new RegExp(
  [
    OPENING_HINT,
    ENCODED,
    MESSAGE_IN_BYTES,
    MAY_BE_PARTIAL,
    OPEN_QUOTE,
    / \+0x|\(\.\.\.\)| std(?:out|err) P/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gm',
);

export function skipPlainLog(cursor: Cursor): void {
  const { text } = cursor;
  WORTH_A_LOOK.lastIndex = cursor.at;
  const stop = WORTH_A_LOOK.test(text) ? WORTH_A_LOOK.lastIndex - 1 : text.length;
  for (let end; (end = text.indexOf('\n', cursor.at)) >= 0 && end < stop; cursor.at = end + 1)
    cursor.lineNumber += cursor.step;
}
