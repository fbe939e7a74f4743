// Draws a report's parts for a terminal.
import { isUnsettled } from '../../lib/report/layout/layout.js';
import type { Part, Table, Tone } from '../../lib/report/layout/model.js';
import type { Result, Warning } from '../../lib/result/results.js';
import { longerThan } from '../../lib/spec/rerun.js';
import type { Spec } from '../../lib/spec/spec.js';
import { withoutControls } from '../../lib/text/format.js';
import { curveOf } from './curve.js';
import { bar, columnsOf, paint, textTable, widthOf, wrap, type Style } from './terminal.js';

const WIDEST_BAR = 24;
/** A shorter one shows nothing that the number beside it does not. */
const SHORTEST_BAR = 6;

const TONE_STYLES: Record<Tone, Style> = { good: 'green', bad: 'red', unsure: 'yellow' };

const CURVE_NOTE = 'An upright line is a 95% interval.';

export const header = (cells: string[]): string[] => cells.map((cell) => paint('dim', cell));

const prose = (text: string, prefix?: string): string => wrap(withoutControls(text), prefix);

export const paragraphs = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join('\n\n');

/** Bars take whatever room the table leaves. */
function tableText({ cells, numbers, spare, note, bars }: Table): string {
  const [head = [], ...body] = cells.map((row) =>
    row.map((cell, column) => (column === spare ? '' : withoutControls(cell))),
  );
  const rows = [header(head), ...body];
  const used = Math.max(...textTable(rows, numbers).split('\n').map(widthOf));
  const width = Math.min(WIDEST_BAR, columnsOf() - used - 2);
  if (bars && width >= SHORTEST_BAR) {
    const { values, title = '' } = bars;
    rows[0]!.push(paint('dim', title));
    for (const [at, value] of values.entries())
      rows[at + 1]!.push(paint('cyan', bar(value, Math.max(...values), width)));
  }
  return [textTable(rows, numbers), note && paint('dim', prose(note))].filter(Boolean).join('\n');
}

function textOf(part: Part): string {
  switch (part.type) {
    case 'lead':
      return paint(part.tone ? TONE_STYLES[part.tone] : 'bold', prose(part.text));
    case 'heading':
      return paint('bold', prose(part.text));
    case 'text':
      return prose(part.text);
    case 'aside':
      return paint('dim', prose(part.text));
    // Neither wrapped nor indented, so that it can be copied.
    case 'code':
      return withoutControls(part.text).trimEnd();
    case 'warnings':
      return part.warnings
        .map(({ code, message }) => paint('yellow', prose(`${code}: ${message}`, '! ')))
        .join('\n');
    case 'findings':
      return part.findings.map((finding) => prose(finding, '• ')).join('\n');
    case 'table':
      return part.isDetail ? '' : tableText(part);
    case 'curve':
      return [
        paint('bold', prose(part.table.title!)),
        curveOf(part.points),
        paint('dim', wrap(`${part.note} ${CURVE_NOTE}`)),
      ].join('\n');
    default:
      return '';
  }
}

export const inTerminal = (parts: Part[]): string => paragraphs(...parts.map(textOf));

export const warningLines = (warnings: Warning[]): string => textOf({ type: 'warnings', warnings });

export const flagFor = (field: string): string =>
  `--${field.replace(/.*\./, '').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** `command` is for a reader who has not typed one. */
export function nextStep(result: Result, spec: Spec, command?: string): Part[] {
  const longer = isUnsettled(result) && longerThan(spec);
  if (!longer) return [];
  const [field, value] = longer;
  const flag = `${flagFor(field)} ${value}`;
  const how = command ? `${command} ${flag}` : `run it with ${flag}`;
  return [{ type: 'aside', text: `More time may settle what is inconclusive: ${how}` }];
}
