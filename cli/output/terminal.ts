// The pieces that every command's output is made of. Pass text from elsewhere through `printable` first.
import { styleText } from 'node:util';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import { withoutControls } from '../../lib/text/format.js';

export type Style = Parameters<typeof styleText>[0];

type TerminalStream = NodeJS.WriteStream;

const PIPE_COLUMNS = 80;
/** Longer lines are hard to read, and shorter ones hold no table. */
const COLUMNS = { least: 40, most: 100 };
const COLUMN_GAP = '  ';

/** How wide output may be. */
export function columnsOf(stream: TerminalStream = process.stdout): number {
  if (!stream.isTTY || !stream.columns) return PIPE_COLUMNS;
  return Math.max(COLUMNS.least, Math.min(COLUMNS.most, stream.columns));
}

const isTerminal = (stream: TerminalStream): boolean => stream.isTTY && process.env.TERM !== 'dumb';

function hasColour(stream: TerminalStream): boolean {
  const { FORCE_COLOR, NO_COLOR } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !NO_COLOR && isTerminal(stream);
}

/** Styles text on a terminal. FORCE_COLOR overrides NO_COLOR, as it does in Node itself. */
export function paint(style: Style, text: string, stream: TerminalStream = process.stdout): string {
  return text && hasColour(stream) ? styleText(style, text, { validateStream: false }) : text;
}

/** The columns that text takes: none for a colour, two for a wide character. */
export const widthOf = (text: string): number => stringWidth(text);

/** Lines up cells, which may be painted. `alignRight` lists column numbers, from 0. */
export function textTable(
  rows: readonly (readonly string[])[],
  alignRight: readonly number[] = [],
): string {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, widthOf(cell))));
  }
  const pad = (cell: string, column: number): string => {
    const spaces = ' '.repeat(widths[column]! - widthOf(cell));
    return alignRight.includes(column) ? spaces + cell : cell + spaces;
  };
  const isUsed = (_: string, column: number): boolean => widths[column]! > 0;
  return rows.map((row) => row.map(pad).filter(isUsed).join(COLUMN_GAP).trimEnd()).join('\n');
}

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

/** A bar from zero, `width` columns long at `max`. Any value above zero shows. */
export function bar(value: number, max: number, width = 20): string {
  if (!(value > 0 && max > 0 && width >= 1)) return '';
  const eighths = Math.max(1, Math.round(Math.min(1, value / max) * width * 8));
  return '█'.repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8]!;
}

/** Breaks text between words. The first line starts with `prefix`, and the rest line up under it. */
export function wrap(text: string, prefix = '', columns = columnsOf()): string {
  const indent = ' '.repeat(widthOf(prefix));
  return wrapAnsi(text, Math.max(20, columns - indent.length))
    .split('\n')
    .map((line, index) => ((index === 0 ? prefix : indent) + line).trimEnd())
    .join('\n');
}

const ERASE_LINE = '\r\x1b[K';

/** One line on standard error that is rewritten in place. In a pipe or a log it prints nothing. */
export class ProgressLine {
  #shown = '';

  constructor(readonly stream: TerminalStream = process.stderr) {}

  update(text: string): void {
    if (!isTerminal(this.stream)) return;
    // A line that wraps cannot be erased.
    const room = Math.max(1, (this.stream.columns || PIPE_COLUMNS) - 1);
    const flat = withoutControls(text).replace(/\s/g, ' ');
    const [line = ''] = wrapAnsi(flat, room, { hard: true, wordWrap: false, trim: false }).split(
      '\n',
    );
    if (line !== this.#shown) this.stream.write(ERASE_LINE + line);
    this.#shown = line;
  }

  /** Call this before printing anything else. */
  clear(): void {
    if (this.#shown) this.stream.write(ERASE_LINE);
    this.#shown = '';
  }
}
