// The quick way through clean input. It takes only frames that `RecordReader` would, in one pass
// over a copy of the text as bytes, which can be looked at four at a time.
import { TextEncoder } from 'node:util';
import type { Cursor } from '../read/lines.js';
import { CREATED_BY } from '../syntax.js';
import type { Frame } from '../thread.js';

const TAB = 0x09;
const LINE_FEED = 0x0a;
const SPACE = 0x20;
const OPEN_PARENTHESIS = 0x28;
const CLOSE_PARENTHESIS = 0x29;
const ZERO = 0x30;
const COLON = 0x3a;
const FIRST_LETTER = 0x41;
const NOT_ASCII = 0x7f;
/** ` +0x`, read as one little-endian word. */
const OFFSET = 0x78302b20;
/** `(...`, likewise. */
const DOTS = 0x2e2e2e28;
const MOST_DIGITS = 9;

/** Longer text is read line by line. */
const MAX_TEXT_LENGTH = 128 * 1024;
/** Zeros after the text end every scan, so that none needs a test for the end. */
const PADDING = 16;

const bytes = new Uint8Array(MAX_TEXT_LENGTH + PADDING);
const words = new DataView(bytes.buffer);
const encoder = new TextEncoder();
const CREATOR_BYTES = encoder.encode(CREATED_BY);
let copied: Cursor | undefined;
let isUsable = false;

function copy(cursor: Cursor): void {
  const { text } = (copied = cursor);
  isUsable = text.length <= MAX_TEXT_LENGTH;
  if (!isUsable) return;
  const { read, written } = encoder.encodeInto(text, bytes);
  // Any other character gets one byte too, so that places in the two agree.
  if (read !== written)
    for (let at = 0; at < text.length; at++) bytes[at] = Math.min(text.charCodeAt(at), NOT_ASCII);
  bytes.fill(0, text.length, text.length + PADDING);
}

/** The place of the next blank, control, parenthesis or other byte below `*`. */
function nextMark(at: number): number {
  for (; ; at += 4) {
    const marks = (words.getInt32(at, true) - 0x2a2a2a2a) & 0x80808080;
    if (marks !== 0) return at + ((31 - Math.clz32(marks & -marks)) >> 3);
  }
}

const isHexDigit = (code: number): boolean =>
  (code >= ZERO && code < COLON) || (code >= 0x61 && code <= 0x66);

/** The line end before it is at `lineEnd`. Moves the cursor past it, if it is an indented `file:line`. */
function locationBelow(
  cursor: Cursor,
  lineEnd: number,
  func: string,
  needsOffset: boolean,
): Frame | undefined {
  let file = lineEnd + 1;
  while (bytes[file] === TAB || bytes[file] === SPACE) file++;
  if (file === lineEnd + 1 || bytes[file] === NOT_ASCII) return undefined;
  let end = nextMark(file);
  let line = 0;
  let colon = end - 1;
  for (let scale = 1, digit; (digit = bytes[colon]! - ZERO) >= 0 && digit <= 9; scale *= 10) {
    if (end - colon-- > MOST_DIGITS) return undefined;
    line += digit * scale;
  }
  if (bytes[colon] !== COLON || colon <= file || line === 0) return undefined;
  if (words.getInt32(end, true) === OFFSET) for (end += 4; isHexDigit(bytes[end]!);) end++;
  else if (needsOffset) return undefined;
  if (bytes[end] !== LINE_FEED) return undefined;
  cursor.at = end + 1;
  cursor.lineNumber += 2 * cursor.step;
  return { func, file: cursor.text.slice(file, colon), line };
}

function nextFrame(cursor: Cursor): Frame | undefined {
  const start = cursor.at;
  if (bytes[start]! < FIRST_LETTER || bytes[start] === NOT_ASCII) return undefined;
  let open = -1;
  let hasSpace = false;
  let at = nextMark(start);
  for (let mark; (mark = bytes[at]!) !== LINE_FEED; at = nextMark(at + 1)) {
    if (mark < SPACE || (mark === OPEN_PARENTHESIS && hasSpace)) return undefined;
    if (mark === OPEN_PARENTHESIS) open = at;
    else if (mark === SPACE) hasSpace = true;
  }
  if (open < 0 || bytes[at - 1] !== CLOSE_PARENTHESIS) return undefined;
  const needsOffset = words.getInt32(open, true) !== DOTS || at !== open + 5;
  return locationBelow(cursor, at, cursor.text.slice(start, open), needsOffset);
}

/** Each `name(…)` over its location, up to the first line of any other kind. */
export function skimFrames(cursor: Cursor): Frame[] | undefined {
  if (copied !== cursor) copy(cursor);
  let frame = isUsable ? nextFrame(cursor) : undefined;
  if (!frame) return undefined;
  const frames = [frame];
  while ((frame = nextFrame(cursor))) frames.push(frame);
  return frames;
}

/** Call it just after `skimFrames`. */
export function skimCreator(cursor: Cursor): Frame | undefined {
  const { text, at } = cursor;
  if (!isUsable) return undefined;
  for (let index = 0; index < CREATED_BY.length; index++)
    if (bytes[at + index] !== CREATOR_BYTES[index]) return undefined;
  let end = nextMark(at + CREATED_BY.length);
  while (bytes[end]! >= SPACE) end = nextMark(end + 1);
  const last = bytes[end - 1]!;
  if (bytes[end] !== LINE_FEED || last === SPACE || last === NOT_ASCII) return undefined;
  return locationBelow(cursor, end, text.slice(at + CREATED_BY.length, end), false);
}
