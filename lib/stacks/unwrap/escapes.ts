// Undoes the ways in which a text of many lines is put on one.
import { ESCAPED_TAB, LABELS } from '../syntax.js';

const BY_LETTER: Record<string, string> = {
  n: '\n',
  t: '\t',
  r: '\r',
  e: '\x1b',
  b: '\b',
  f: '\f',
  v: '\v',
  a: '\x07',
};
const ENTITIES: Record<string, string> = {
  lt: '<',
  gt: '>',
  amp: '&',
  quot: '"',
  apos: "'",
  nbsp: ' ',
};

const fromCode = (code: number): string => String.fromCodePoint(Math.min(code, 0x10ffff));

/** JSON's escapes, and those of Go, C and Python. */
export function withoutBackslashes(text: string): string {
  if (!text.includes('\\')) return text;
  try {
    return JSON.parse(`"${text}"`) as string;
  } catch {
    return text.replace(
      /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-3][0-7]{2}|["'\\/ntrebfva])/g,
      (escape) => {
        if (escape.length === 2) return BY_LETTER[escape[1]!] ?? escape[1]!;
        return fromCode(
          /\d/.test(escape[1]!) ? parseInt(escape.slice(1), 8) : parseInt(escape.slice(2), 16),
        );
      },
    );
  }
}

const withoutMarkup = (text: string): string =>
  text.replace(/<br ?\/?>|&(#x[\da-f]{1,6}|#\d{1,7}|\w{2,4});/gi, (whole, name?: string) => {
    if (name === undefined) return '\n';
    return name.startsWith('#') ? fromCode(Number(`0${name.slice(1)}`)) : (ENTITIES[name] ?? whole);
  });

/** With only spaces left, lines are found by how they end. A path that holds a space is lost. */
const withLinesRestored = (text: string): string =>
  text
    .replace(
      /(\S:\d+(?: \+0x[\da-f]+)?(?: (?:fp|sp|pc)=0x[\da-f]+)*|[\]}]:|stack:|elided\.\.\.) (?!\+0x|[fs]p=|pc=)/g,
      '$1\n',
    )
    .replace(/(?<=\S)[ \t]+(?=\S{1,4096}:\d+(?: \+0x|$))/gm, '\n\t');

/** Each is known by what it has made of the line end after an opening. */
const DIALECTS: [lineEnd: RegExp, decode: (text: string) => string][] = [
  [/^(?:\\+(?:r|015|x0d|u000d))?\\+(?:n|012|x0a|u000a)/i, withoutBackslashes],
  // rsyslog
  [
    /^(?:#015)?#012/,
    (text) => text.replace(/#0[0-3][0-7]/g, (code) => fromCode(parseInt(code.slice(1), 8))),
  ],
  // syslog in the BSDs, and BusyBox
  [
    /^(?:\^M)?\^J/,
    (text) => text.replace(/\^[IJM[]/g, (code) => fromCode(code.charCodeAt(1) - 64)),
  ],
  // annotations in CI
  [/^(?:%0D)?%0A/i, (text) => text.replace(/%[0-7][\da-f]/gi, decodeURIComponent)],
  [/^(?:&#(?:13|xD);)?(?:&#(?:10|xA);|<br ?\/?>)/i, withoutMarkup],
  [/^ ?[⏎↵␤␊]/, (text) => text.replace(/[⏎↵␤␊]/g, '\n')],
  // syslog-ng
  [/^\s+[^\s()]+(?:\([^\s()]+\)\S+?)?\([^()]*\)\s+\S+:\d/, withLinesRestored],
];

/** The lines that this one stands for, if the rest of a record follows its opening. */
export function unfold(line: string, { end }: { end: number }): string | undefined {
  const after = line.slice(end, end + 1000).trimEnd();
  for (const [lineEnd, decode] of DIALECTS) {
    const match = lineEnd.exec(after);
    if (match && (match[0].length < after.length || decode === withLinesRestored))
      return decode(line);
  }
  return undefined;
}

/** rsyslog writes any control so. Tabs may part the words of a prefix, so they are put back first. */
export const withoutSyslogCodes = (line: string): string =>
  line.includes('#0') && !line.startsWith(LABELS)
    ? line.replaceAll('#011', '\t').replace(/#033\[[\d;]*m/g, '')
    : line;

/** Where each line is sent alone, only the tab before a location is escaped. */
export const withTab = (line: string): string => line.replace(ESCAPED_TAB, '\t');
