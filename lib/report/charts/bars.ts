import { barX, ruleY, text, tickX } from '@observablehq/plot';
import {
  figure,
  FONT_SIZE,
  roomFor,
  tickFormat,
  type Canvas,
  type Chart,
  type Format,
} from './figure.js';
import { toneColor } from './theme.js';

export interface Bar {
  label: string;
  value: number;
  low?: number;
  high?: number;
  /** Which colour it has. Default: its place in the list. */
  tone?: number;
  /** Drawn pale, for a figure that is not to be trusted. */
  doubtful?: boolean;
}

export interface BarChart extends Chart {
  bars: Bar[];
  axis: string;
  format: Format;
  /** The axis reaches at least this far, so that two charts can share a scale. */
  max?: number;
  /** Makes the scale logarithmic, with bars that start at this power of ten. */
  logFrom?: number;
}

const ROW = 50;
const LABEL_ROOM = 22;
const AXIS_ROOM = 42;

/** Every power of ten, or as many of them as have room. */
function decadesOf(from: number, to: number, most: number): number[] {
  const count = Math.floor(Math.log10(to / from)) + 1;
  const every = Math.ceil(count / most);
  return Array.from({ length: Math.ceil(count / every) }, (_, at) => from * 10 ** (at * every));
}

/** Horizontal bars, as a rule from zero. Each label is above its bar, where a phone has room for it. */
export function barChart(chart: BarChart, canvas: Canvas): HTMLElement {
  const { format, logFrom } = chart;
  const bars = chart.bars.map((bar, row) => ({ ...bar, row, tone: bar.tone ?? row }));
  type Row = (typeof bars)[number];
  const ranged = bars.filter(({ low, high }) => low !== undefined && high !== undefined);
  const endOf = ({ value, high = value }: Row): number => Math.max(value, high);
  const describe = ({ label, value, low, high }: Row): string =>
    `${label}: ${format(value)}${low === undefined || high === undefined ? '' : ` (${format(low)} to ${format(high)})`}`;
  const end = Math.max(chart.max ?? 0, ...bars.map(endOf)) || 1;
  const cap = { y: 'row', insetTop: LABEL_ROOM + 7, insetBottom: 11, strokeWidth: 1.5 };

  return figure(chart, canvas, {
    height: bars.length * ROW + AXIS_ROOM,
    marginTop: 0,
    marginLeft: 6,
    marginRight: roomFor(bars.map(({ value }) => format(value))) + 6,
    marginBottom: AXIS_ROOM,
    x: {
      domain: [logFrom ?? 0, end],
      label: chart.axis,
      labelAnchor: 'left',
      labelArrow: 'none',
      grid: true,
      ticks: Math.max(2, Math.floor(canvas.width / 130)),
      tickFormat: tickFormat(format),
      ...(logFrom && {
        type: 'log',
        ticks: decadesOf(logFrom, end, Math.max(2, canvas.width / 70)),
      }),
    },
    y: { type: 'band', axis: null, padding: 0, domain: bars.map(({ row }) => row) },
    marks: [
      barX(bars, {
        x1: logFrom ?? 0,
        x2: 'value',
        y: 'row',
        fill: ({ tone }: Row) => toneColor(tone),
        fillOpacity: { value: ({ doubtful }: Row) => (doubtful ? 0.35 : 1), scale: null },
        insetTop: LABEL_ROOM,
        insetBottom: 4,
        rx: 3,
        title: describe,
        ariaLabel: describe,
      }),
      ruleY(ranged, { x1: 'low', x2: 'high', y: 'row', dy: 9, strokeWidth: 1.5 }),
      tickX(ranged, { x: 'low', ...cap }),
      tickX(ranged, { x: 'high', ...cap }),
      text(bars, {
        y: 'row',
        text: 'label',
        frameAnchor: 'left',
        dy: -13,
        fontSize: FONT_SIZE + 1,
        lineWidth: canvas.width / (FONT_SIZE + 4),
        textOverflow: 'ellipsis',
      }),
      text(bars, {
        x: endOf,
        y: 'row',
        text: ({ value }: Row) => format(value),
        textAnchor: 'start',
        dx: 7,
        dy: 9,
        fontWeight: 600,
      }),
    ],
  });
}
