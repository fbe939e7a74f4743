import { parseLabels } from './labels.js';
import { dropBlanks, scanNumber, skipBlanks } from './scan.js';
import { HEADER, LOCKED_TO_THREAD, RUNTIME_STACK } from '../syntax.js';
import { emptyThread, type Thread } from '../thread.js';

const INLINE_LABELS = ' labels:{';
const MINUTES = ' minutes';

const LEAK = /^\[?Goroutine (\d{1,15}) in state (.+?), with \S.* on top of the stack:$/;

/** Reads `goroutine 7 gp=0x1 m=nil [select, 3 minutes, locked to thread] {a: b}:`, from its first word. */
export function parseHeader(line: string): Thread | undefined {
  const id = scanNumber(line, HEADER.length, line.indexOf(' ', HEADER.length));
  const open = line.indexOf('[');
  if (id < 0 || open < 0 || line[line.length - 1] !== ':') return undefined;

  let close = line.indexOf(']', open);
  let labels: Record<string, string> | undefined;
  if (close !== line.length - 2 || (line[close - 1] === '}' && line.includes(INLINE_LABELS))) {
    const inside = line.indexOf(INLINE_LABELS, open);
    const isInside = inside >= 0 && inside < close;
    if (isInside ? !line.endsWith(']:') : line[close + 1] !== ' ') return undefined;
    labels = parseLabels(
      isInside ? line.slice(inside + INLINE_LABELS.length - 1, -2) : line.slice(close + 2, -1),
    );
    if (!labels) return undefined;
    if (isInside) close = inside;
  }
  const thread = close > open + 1 ? withState(id, line.slice(open + 1, close)) : undefined;
  if (thread && labels) thread.labels = labels;
  return thread;
}

/** The headings that stand in for a header: goleak's, and that of the runtime's own stack. */
export function parseOtherHeader(line: string): Thread | undefined {
  if (line === RUNTIME_STACK) return emptyThread(0, RUNTIME_STACK.slice(0, -1));
  const [, id, state] = (line.length < 1000 && LEAK.exec(line)) || [];
  return state === undefined ? undefined : withState(Number(id), state);
}

/** Reads `select, 3 minutes, locked to thread`. Go adds fields over time: new ones are skipped. */
function withState(id: number, fields: string): Thread | undefined {
  let comma = fields.indexOf(',');
  const thread = emptyThread(id, comma < 0 ? fields : fields.slice(0, comma));
  while (comma > 0) {
    const start = skipBlanks(fields, comma + 1, fields.length);
    comma = fields.indexOf(',', start);
    const end = dropBlanks(fields, start, comma < 0 ? fields.length : comma);
    const space = fields.indexOf(' ', start);
    if (end - space === MINUTES.length && fields.startsWith(MINUTES, space))
      thread.waitMinutes = scanNumber(fields, start, space);
    else if (end - start === LOCKED_TO_THREAD.length && fields.startsWith(LOCKED_TO_THREAD, start))
      thread.locked = true;
  }
  return thread.state !== '' && thread.waitMinutes >= 0 ? thread : undefined;
}

/** Why a line that begins like a header is refused; nothing if it is only prose in a log. */
export function explainBadHeader(line: string): string | undefined {
  if (line.startsWith('goroutine profile: total')) {
    return 'this is a goroutine profile, not a dump: fetch it again with debug=2';
  }
  if (!/^goroutine (\S* )?(\w+=\S* )*\[|^goroutine \d+:?$/.test(line)) return undefined;
  return `expected a header such as "goroutine 1 [running]:", found ${quoteLine(line)}`;
}

export function quoteLine(line: string): string {
  return JSON.stringify(line.length > 80 ? `${line.slice(0, 80)}...` : line);
}
