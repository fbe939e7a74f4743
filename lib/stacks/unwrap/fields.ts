// Finds the fields of a structured record. JSON and logfmt are read alike, and with no care for
// nesting, so that a record may also have a prefix, be cut short, or be spread over many lines.
import { TextDecoder } from 'node:util';
import { withoutBackslashes } from './escapes.js';

export interface Field {
  /** Undefined for a value that stands alone. An entry of a list has the list's name. */
  name: string | undefined;
  /** Where its name or, without one, its value begins in the line. */
  start: number;
  end: number;
  value: string;
  isQuoted: boolean;
  /** Its quote is never closed. */
  isCut: boolean;
}

/** A bare name and its sign, or a quote. An apostrophe inside a word is none. */
const NEXT = /(?<![\w.@-])([\w.@-]{1,64})(=|: (?=["']))|(?<!\\)"|(?<![\w'\\])b?'/g;
/** There a backslash is only a backslash. */
const IN_XML_TAG = /<[a-z][\w:]* (?:[\w:]+="[^"]*" )*$/i;
const AFTER_NAME = /\s*:\s*/y;
const BARE_VALUE = /[^\s"']\S*|/y;
const JSON_SCALAR = /[\w.+-]+/y;
/** journald writes a message that holds a colour code as a list of bytes. */
const BYTES = /\[[\d, ]+\]/y;
export const MESSAGE_IN_BYTES = /MESSAGE\\*" ?: ?\[ ?\d/;

function matchAt(pattern: RegExp, line: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(line)?.[0];
}

/** The place of the quote that closes the one at `open`, or the line's end. */
export function closingQuote(line: string, open: number): number {
  for (let at = open; (at = line.indexOf(line[open]!, at + 1)) >= 0;) {
    let backslashes = 0;
    while (line[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return line.length;
}

export function fieldsIn(line: string): Field[] {
  const fields: Field[] = [];
  let name: string | undefined;
  let nameStart = 0;
  const add = (value: string, end: number, isQuoted: boolean): number => {
    fields.push({ name, start: nameStart, end, value, isQuoted, isCut: end > line.length });
    return end;
  };
  for (let at = 0, match; (NEXT.lastIndex = at), (match = NEXT.exec(line));) {
    at = match.index + match[0].length;
    if (match[1] !== undefined) {
      [name, nameStart] = [match[1], match.index];
      if (/^b?["']/.test(line.slice(at, at + 2))) continue;
      const value = matchAt(BARE_VALUE, line, at)!;
      at = add(value, at + value.length, false);
      continue;
    }
    const close = closingQuote(line, at - 1);
    const text = line.slice(at, close);
    const sign = matchAt(AFTER_NAME, line, close + 1);
    if (sign === undefined || text.length > 64) {
      if (name === undefined) nameStart = match.index;
      // A quote that stays open at the end of a line begins a text whose line ends are real.
      const isOpenEnded = close === line.length && !text.includes('\\n');
      const isAttribute = IN_XML_TAG.test(line.slice(Math.max(0, nameStart - 200), nameStart));
      at = isOpenEnded
        ? close
        : add(isAttribute ? text : withoutBackslashes(text), close + 1, true);
      continue;
    }
    [name, nameStart, at] = [text, match.index, close + 1 + sign.length];
    const scalar = matchAt(JSON_SCALAR, line, at);
    const bytes = name === 'MESSAGE' ? matchAt(BYTES, line, at) : undefined;
    if (scalar && line[at + 1] !== "'") at = add(scalar, at + scalar.length, false);
    else if (bytes) at = add(decodeBytes(bytes), at + bytes.length, true);
  }
  return fields;
}

const decodeBytes = (list: string): string =>
  new TextDecoder().decode(Uint8Array.from(list.slice(1, -1).split(','), Number));
