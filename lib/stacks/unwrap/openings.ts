// The first line of a record is known by sight, so what stands around it shows how it was wrapped.
import { parseHeader } from '../parse/header.js';
import { HEADER, LABELS, RACE_ACCESS, RACE_CREATION, RUNTIME_STACK } from '../syntax.js';

export interface Opening {
  start: number;
  end: number;
}

const START = new RegExp(
  [
    `${HEADER}\\d+ (?:\\w+=\\S{1,20} ){0,6}\\[`,
    `${HEADER}profile: total \\d+`,
    '\\[?Goroutine \\d+ in state [^:]{1,100}?, with \\S{1,500} on top of the stack:',
    `${LABELS}\\{`,
    RACE_ACCESS.source,
    RACE_CREATION.source,
    RUNTIME_STACK,
  ].join('|'),
  'g',
);
/** Much quicker to look for, and in every one of them. */
export const OPENING_HINT = /oroutine|runtime stack:|# labels: /;
const REST_OF_LABELS = /^(?:"(?:[^"\\]|\\.)*": ?"(?:[^"\\]|\\.)*"(?:, ?)?)*\}/;

const MAX_OPENING_LENGTH = 64 * 1024;
/** Bounds the work on a line that is full of false starts. */
const MAX_TRIES = 8;

/** Also true where the opening's own characters are escaped. */
export const mentionsOpening = (text: string): boolean =>
  OPENING_HINT.test(text) && text.search(START) >= 0;

export function findOpening(line: string): Opening | undefined {
  if (!OPENING_HINT.test(line)) return undefined;
  START.lastIndex = 0;
  for (let tries = 0, match; tries < MAX_TRIES && (match = START.exec(line)); tries++) {
    const length = lengthOf(match[0], line.slice(match.index, match.index + MAX_OPENING_LENGTH));
    if (length > 0) return { start: match.index, end: match.index + length };
  }
  return undefined;
}

/** 0 if it is no opening after all. `text` begins with `beginning`. */
function lengthOf(beginning: string, text: string): number {
  if (beginning.endsWith('{')) {
    const rest = REST_OF_LABELS.exec(text.slice(beginning.length));
    return rest ? beginning.length + rest[0].length : 0;
  }
  if (!beginning.endsWith('[')) return beginning.length;
  // A label may itself hold `]:`.
  if (parseHeader(text.trimEnd())) return text.trimEnd().length;
  const bracket = text.indexOf(']');
  const hasLabelsInside = text.lastIndexOf(' labels:{', bracket) >= 0;
  const ending = hasLabelsInside ? '}]:' : text.startsWith('] {', bracket) ? '}:' : ']:';
  const close = text.indexOf(ending);
  return close < 0 ? 0 : close + ending.length;
}
