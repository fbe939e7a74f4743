// A ratio at each of several levels, drawn in characters.
import { formatRatio, significant } from '../../lib/text/format.js';
import type { CurvePoint } from '../../lib/report/layout/model.js';
import { columnsOf, paint } from './terminal.js';

const ROWS = 7;
const MARGIN = 8;
const WIDEST_STEP = 9;

/** A gap too small to matter should look it. */
const LEAST_SPAN = Math.log(1.5);

/** One label under each point, but for those that would touch the last. */
function labelLine(labels: string[], columnOf: (point: number) => number): string {
  return labels.reduce((line, label, point) => {
    const from = MARGIN + columnOf(point) - (label.length >> 1);
    return from > line.length ? line.padEnd(from) + label : line;
  }, '');
}

/** The levels are evenly spaced, and the ratio has a log scale with a row for 1×. */
export function curveOf(points: CurvePoint[]): string {
  const step = Math.max(
    1,
    Math.min(WIDEST_STEP, Math.floor((columnsOf() - MARGIN) / points.length)),
  );
  const columnOf = (point: number): number => point * step + (step >> 1);
  const logs = points.map(({ ratio }) => Math.log(ratio));
  const perRow = Math.max(LEAST_SPAN, Math.max(0, ...logs) - Math.min(0, ...logs)) / (ROWS - 1);
  const heightOf = (log: number): number => Math.round(log / perRow);
  const [top, bottom] = [Math.max(1, ...logs.map(heightOf)), Math.min(0, ...logs.map(heightOf))];

  const rows = Array.from({ length: top - bottom + 1 }, (_, row) =>
    Array<string>(points.length * step).fill(row === top ? paint('dim', '─') : ' '),
  );
  const put = (column: number, height: number, mark: string): void => {
    const row = rows[top - height];
    if (row) row[column] = paint('cyan', mark);
  };
  for (const [point, { low, high, verdict }] of points.entries()) {
    const [log, next] = [logs[point]!, logs[point + 1]];
    for (let part = 1; next !== undefined && part < step; part++)
      put(columnOf(point) + part, heightOf(log + ((next - log) * part) / step), '·');
    const [from, to] = [
      Math.max(bottom, heightOf(Math.log(low))),
      Math.min(top, heightOf(Math.log(high))),
    ];
    for (let height = from; height <= to; height++) put(columnOf(point), height, '│');
    put(columnOf(point), heightOf(log), verdict === 'unmeasured' ? '?' : '●');
  }
  const axisOf = (row: number): string =>
    ((top - row) % 2 === 0 ? `${formatRatio(Math.exp((top - row) * perRow))} ┤` : '│').padStart(
      MARGIN,
    );
  return [
    ...rows.map((cells, row) => (paint('dim', axisOf(row)) + cells.join('')).trimEnd()),
    labelLine(
      points.map(({ ratio }) => significant(ratio)),
      columnOf,
    ),
    paint(
      'dim',
      labelLine(
        points.map(({ label }) => label),
        columnOf,
      ),
    ),
  ].join('\n');
}
