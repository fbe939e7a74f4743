// Rewriting only inserts text, and never a line break. These marks let it be taken out again.

/** The global through which rewritten code reaches the check. */
export const RUNTIME = '__counterlab';

/** The space keeps it apart from a keyword. */
export const opening = (text: string): string => ` ${RUNTIME}.${text}/**/`;
export const closing = (text: string): string => `${text}/*cl*/`;

export const INSERTED = new RegExp(
  String.raw` ${RUNTIME}\.[^/\n]*/\*\*/|(?:\)\?\.|[);])/\*cl\*/`,
  'g',
);

export const unmarked = (code: string): string => code.replace(INSERTED, '');

/** Where a column of a rewritten line was before, counted from 0. */
export function unmarkedColumn(line: string, column: number): number {
  let inserted = 0;
  for (const { index, 0: text } of line.matchAll(INSERTED)) {
    if (index < column) inserted += Math.min(text.length, column - index);
  }
  return column - inserted;
}
