// A goroutine's labels: `{"route": "cart"}` as Go 1.26 and we print them, or `{route: cart}` as Go 1.27 does.
import { withoutBackslashes } from '../unwrap/escapes.js';

const TEXT = String.raw`"(?:[^"\\]|\\.)*"|[^\s":,{}]+`;
const PAIR = new RegExp(String.raw`\s*(${TEXT})\s*:\s*(${TEXT}|)\s*(?:,|(?=\}$))`, 'y');

const MAX_LENGTH = 64 * 1024;

const unquote = (text: string): string =>
  text.startsWith('"') ? withoutBackslashes(text.slice(1, -1)) : text;

/** Undefined unless all of `text` is one set of labels. */
export function parseLabels(text: string): Record<string, string> | undefined {
  if (!text.startsWith('{') || text.length > MAX_LENGTH) return undefined;
  const labels: [string, string][] = [];
  for (PAIR.lastIndex = 1; text.slice(PAIR.lastIndex) !== '}';) {
    const pair = PAIR.exec(text);
    if (!pair) return undefined;
    labels.push([unquote(pair[1]!), unquote(pair[2]!)]);
  }
  return Object.fromEntries(labels);
}
