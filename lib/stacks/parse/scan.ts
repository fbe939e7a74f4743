// Reads the two lines that make up nearly all of a dump: a call, and its location.
// Each function takes a range of a larger text, so that no string is made for a line.
import { UNKNOWN_FILE } from '../syntax.js';
import type { Frame } from '../thread.js';

const SPACE = 0x20;
const OPEN_PARENTHESIS = 0x28;
const CLOSE_PARENTHESIS = 0x29;
const PLUS = 0x2b;
const ZERO = 0x30;
const COLON = 0x3a;
const EQUALS = 0x3d;
const BYTE_ORDER_MARK = 0xfeff;

function isBlank(code: number): boolean {
  return code <= SPACE || code === BYTE_ORDER_MARK;
}

export function skipBlanks(text: string, start: number, end: number): number {
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  return start;
}

export function dropBlanks(text: string, start: number, end: number): number {
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return end;
}

/** Most lines differ in their first letter, which is far cheaper to test than `startsWith`. */
export function hasPrefix(text: string, start: number, prefix: string): boolean {
  return text.charCodeAt(start) === prefix.charCodeAt(0) && text.startsWith(prefix, start);
}

/** The whole number that fills the range, or -1. */
export function scanNumber(text: string, start: number, end: number): number {
  if (start >= end) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value <= Number.MAX_SAFE_INTEGER ? value : -1;
}

/** The name in `pkg.(*T[...]).Method({0x1?, 0x2})`. Arguments hold no parentheses; names do. */
export function scanCall(text: string, start: number, end: number): string | undefined {
  if (text.charCodeAt(end - 1) !== CLOSE_PARENTHESIS) return undefined;
  let open = end - 2;
  while (open > start && text.charCodeAt(open) !== OPEN_PARENTHESIS) open--;
  // The space tells prose such as `Aborted (core dumped)` from a call.
  if (open <= start || text.charCodeAt(open - 1) === SPACE) return undefined;
  return text.slice(start, open);
}

/** Reads `file:12 +0x1d fp=0x1 sp=0x2 pc=0x3` from the right, as paths hold colons and spaces. */
export function scanLocation(
  func: string,
  text: string,
  start: number,
  end: number,
): Frame | undefined {
  let wordEnd = end;
  for (let at = end - 1; at > start; at--) {
    const code = text.charCodeAt(at);
    if (code === COLON) {
      const line = scanNumber(text, at + 1, wordEnd);
      return line < 0 ? undefined : { func, file: text.slice(start, at), line };
    }
    if (code === SPACE) {
      const length = wordEnd - at - 1;
      const isOffset = length > 0 && text.charCodeAt(at + 1) === PLUS;
      const isRegister = length > 2 && text.charCodeAt(at + 3) === EQUALS;
      if (length > 0 && !isOffset && !isRegister) return undefined;
      wordEnd = at;
    }
  }
  // A C frame with no debug information has only an address.
  const isAddress = wordEnd - start > 5 && text.startsWith('pc=0x', start);
  return isAddress ? { func, file: UNKNOWN_FILE, line: 0 } : undefined;
}
