// GitHub's Markdown, for a pull request's summary. Everything given to it is plain text.
import { withoutControls } from '../../lib/text/format.js';
import type { Warning } from '../../lib/result/results.js';

export interface Table {
  title?: string;
  /** The first row is the head. */
  cells: string[][];
  alignRight: number[];
  note?: string;
}

interface MarkdownPage {
  headline?: string;
  paragraphs?: string[];
  code?: string;
  tables: Table[];
  warnings: Warning[];
  findings?: string[];
}

/** GitHub makes links, mentions and emoji of these even when they are escaped, but not in code. */
const LINKED = /@|#\d|:\/\/|www\.|:[\w+-]+:|\bgh-\d/i;

const escapeMarks = (text: string): string => text.replace(/[\\`*_[\]<>|~&$!#]/g, '\\$&');

const escapeWord = (word: string): string =>
  word
    .split(/([`|\\])/)
    .map((part) => (LINKED.test(part) ? `\`${part}\`` : escapeMarks(part)))
    .join('');

const escape = (text: string): string =>
  withoutControls(text)
    .trim()
    .split(/\s+/)
    .map(escapeWord)
    .join(' ')
    // At the start of a line, these would begin a list or a rule.
    .replace(/^(?:[-+=]|(\d+)[.)](?= ))/, (mark, digits = '') => `${digits}\\${mark.at(-1)}`);

function tableOf({ title, cells: [head = [], ...rows], alignRight, note }: Table): string[] {
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const lines = [
    line(head.map(escape)),
    line(head.map((_, column) => (alignRight.includes(column) ? '--:' : '---'))),
    ...rows.map((row) => line(row.map(escape))),
  ];
  return [title ? `#### ${escape(title)}` : '', lines.join('\n'), escape(note ?? '')];
}

/** Indented, since nothing in it can end such a block early, as it could a fence. */
const codeBlock = (code: string): string =>
  code
    .trimEnd()
    .split('\n')
    .map((line) => `    ${withoutControls(line)}`.trimEnd())
    .join('\n');

export const markdownSummary = ({
  headline,
  paragraphs = [],
  code,
  tables,
  warnings,
  findings = [],
}: MarkdownPage): string =>
  [
    headline && `**${escape(headline)}**`,
    ...paragraphs.map(escape),
    code && codeBlock(code),
    ...tables.flatMap(tableOf),
    ...warnings.map(({ code, message }) => `> **Warning (${escape(code)}):** ${escape(message)}`),
    findings.map((finding) => `- ${escape(finding)}`).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
