import { cell, text } from '@observablehq/plot';
import { axisEnd, plottedIn } from '../layout/scales.js';
import { figure, type Canvas, type Chart, type Format } from './figure.js';
import { toneColor } from './theme.js';

export interface HeatMap extends Chart {
  /** The same labels name the rows and the columns. */
  labels: string[];
  axis: string;
  values: (number | null)[][];
  format: Format;
}

const MARGIN = 44;
const WIDEST_CELL = 96;
const LEAST_LABELLED_CELL = 46;

/** A square table whose cells are stronger in colour the greater their value. */
export function heatMap(chart: HeatMap, canvas: Canvas): HTMLElement {
  const { labels, axis, format } = chart;
  const cells = chart.values.flatMap((values, row) =>
    values.map((value, column) => ({ row: labels[row], column: labels[column], value })),
  );
  type Cell = (typeof cells)[number];
  const known = cells.filter(({ value }) => value !== null);
  const most = axisEnd(chart.scaleTo ?? plottedIn({ kind: 'heat-map', options: chart }));
  const side = Math.min(WIDEST_CELL, (canvas.width - MARGIN) / labels.length);
  const size = side * labels.length + MARGIN;
  const describe = ({ row, column, value }: Cell): string =>
    `${axis} ${row} and ${column}: ${format(value!)}`;
  const place = { x: 'column', y: 'row' };
  const scale = { type: 'band' as const, domain: labels, label: axis, padding: 0.04, tickSize: 0 };

  return figure(chart, canvas, {
    width: size,
    height: size,
    margin: 0,
    marginTop: MARGIN,
    marginLeft: MARGIN,
    x: { ...scale, axis: 'top' },
    y: scale,
    // From zero, so that a small spread does not look like a large one.
    opacity: { domain: [0, most], range: [0, 0.75] },
    marks: [
      cell(cells, { ...place, fill: 'currentColor', fillOpacity: 0.05, rx: 3 }),
      cell(known, {
        ...place,
        fill: toneColor(0),
        fillOpacity: 'value',
        rx: 3,
        title: describe,
        ariaLabel: describe,
      }),
      side < LEAST_LABELLED_CELL
        ? null
        : text(known, { ...place, text: ({ value }: Cell) => format(value!), fontWeight: 600 }),
    ],
  });
}
