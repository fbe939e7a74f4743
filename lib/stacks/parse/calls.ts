// Tells a call from a line of some log that happens to end in a parenthesis.
import { scanCall } from './scan.js';

/** `likely` is a call only above a location that leaves no doubt. */
export type Likeness = 'sure' | 'likely' | 'no';

const GO_ARGUMENTS = /^(?:$|0x|\{|\.\.\.|…|_)/;
const TIME_OF_DAY = /\d\d:\d\d:\d\d/;
const FOLDER_AND_FILE = /^(?!\w+:\/\/).*[\\/]/;
const GO_FILE = /\.(?:go|s)$|^<|^\?/;

/** Go's names have spaces only in types: `main.F[struct { a int }]`, `struct { io.Reader }.Read`. */
function isOneWord(name: string): boolean {
  if (!name.includes(' ')) return !name.includes('\t');
  let depth = 0;
  for (const character of name.replace(/(?<=struct|interface) (?=\{)/g, '')) {
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character)) depth--;
    else if (depth <= 0 && character <= ' ') return false;
  }
  return /^\w/.test(name);
}

/** `list` is what stands between the parentheses. */
export function likenessOf(name: string, list: string): Likeness {
  if (isOneWord(name)) return GO_ARGUMENTS.test(list) ? 'sure' : 'likely';
  // A JavaScript function can have any name, and is printed with no arguments.
  return list === '...' && !TIME_OF_DAY.test(name) ? 'likely' : 'no';
}

/**
 * Go leaves the offset out only below `(...)`, or at a function's very start. Any other location
 * with none must name a source file, which `db.internal:5432` and `10:15:09` do not.
 */
export const isSourceFile = (file: string, likeness: Likeness): boolean =>
  FOLDER_AND_FILE.test(file) || (likeness === 'sure' && GO_FILE.test(file));

/** For a trimmed line on its own. */
export function isCall(line: string): boolean {
  const name = scanCall(line, 0, line.length)?.replace(/^(new|get|set|bound) /, '');
  return name !== undefined && isOneWord(name);
}
