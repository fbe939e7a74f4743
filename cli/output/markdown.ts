// GitHub's Markdown, for a pull request's summary. Everything given to it is plain text.
import type { Part, Table } from '../../lib/report/layout/model.js';
import { withoutControls } from '../../lib/text/format.js';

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

function tableOf({ cells: [head = [], ...rows], numbers = [], note }: Table): string[] {
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const lines = [
    line(head.map(escape)),
    line(head.map((_, column) => (numbers.includes(column) ? '--:' : '---'))),
    ...rows.map((row) => line(row.map(escape))),
  ];
  return [lines.join('\n'), escape(note ?? '')];
}

/** Indented, since nothing in it can end such a block early, as it could a fence. */
const codeBlock = (code: string): string =>
  code
    .trimEnd()
    .split('\n')
    .map((line) => `    ${withoutControls(line)}`.trimEnd())
    .join('\n');

const heading = (text = ''): string => `#### ${escape(text)}`;

function markdownOf(part: Part): string[] {
  switch (part.type) {
    case 'lead':
      return [`**${escape(part.text)}**`];
    case 'heading':
      return [heading(part.text)];
    case 'text':
    case 'aside':
      return [escape(part.text)];
    case 'code':
      return [codeBlock(part.text)];
    case 'warnings':
      return part.warnings.map(
        ({ code, message }) => `> **Warning (${escape(code)}):** ${escape(message)}`,
      );
    case 'findings':
      return [part.findings.map((finding) => `- ${escape(finding)}`).join('\n')];
    case 'table':
      return part.isDetail ? [] : tableOf(part);
    case 'curve':
      return [heading(part.table.title), ...tableOf(part.table)];
    default:
      return [];
  }
}

export const inMarkdown = (parts: Part[]): string =>
  parts.flatMap(markdownOf).filter(Boolean).join('\n\n');
