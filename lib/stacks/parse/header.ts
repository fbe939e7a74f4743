import { scanNumber } from './scan.js';
import { HEADER, LOCKED } from '../syntax.js';
import { emptyThread, type Thread } from '../thread.js';

const INLINE_LABELS = ' labels:{';
const MINUTES = ' minutes';

/** Reads `goroutine 7 gp=0x1 m=nil [select, 3 minutes, locked to thread]:`, from its first word. */
export function parseHeader(line: string): Thread | undefined {
  const id = scanNumber(line, HEADER.length, line.indexOf(' ', HEADER.length));
  const open = line.indexOf('[');
  if (id < 0 || open < 0 || !line.endsWith(':')) return undefined;

  const labelsAt = line.indexOf(INLINE_LABELS, open);
  const hasLabels = labelsAt >= 0 && line.endsWith('}]:');
  const close = hasLabels ? labelsAt : line.indexOf(']', open);
  if (close <= open + 1) return undefined;
  if (!hasLabels && close !== line.length - 2 && !line.endsWith('}:')) return undefined;

  const thread = emptyThread(id, line.slice(open + 1, close));
  if (thread.state.includes(',') && !readFields(thread)) return undefined;
  if (hasLabels) {
    const labels = parseLabels(line.slice(labelsAt + INLINE_LABELS.length - 1, -2));
    if (labels) thread.labels = labels;
  }
  return thread;
}

/** Moves what follows the state into its own fields. Go adds fields over time: skip new ones. */
function readFields(thread: Thread): boolean {
  const [state = '', ...fields] = thread.state.split(',');
  thread.state = state;
  for (const padded of fields) {
    const field = padded.trim();
    if (field === LOCKED) thread.locked = true;
    else if (field.endsWith(MINUTES)) {
      thread.waitMinutes = scanNumber(field, 0, field.length - MINUTES.length);
    }
  }
  return state !== '' && thread.waitMinutes >= 0;
}

/** Reads `{"name": "value", …}`. */
export function parseLabels(json: string): Record<string, string> | undefined {
  if (!json.startsWith('{')) return undefined;
  try {
    const labels = JSON.parse(json) as Record<string, string>;
    return Object.values(labels).every((value) => typeof value === 'string') ? labels : undefined;
  } catch {
    return undefined;
  }
}

/** Why a line that begins like a header is refused; nothing if it is only prose in a log. */
export function explainBadHeader(line: string): string | undefined {
  if (line.startsWith('goroutine profile: total')) {
    return 'this is a goroutine profile, not a dump: fetch it again with debug=2';
  }
  if (!/^goroutine (\S* )?(\w+=\S* )*\[|^goroutine \d+:?$/.test(line)) return undefined;
  return `expected a header such as "goroutine 1 [running]:", found ${quote(line)}`;
}

export function quote(line: string): string {
  return JSON.stringify(line.length > 80 ? `${line.slice(0, 80)}...` : line);
}
