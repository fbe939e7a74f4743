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
}

const ROW = 50;
const LABEL_ROOM = 22;
const AXIS_ROOM = 42;

/** Horizontal bars from zero. Each label is above its bar, where a phone has room for it. */
export function barChart(chart: BarChart, canvas: Canvas): HTMLElement {
  const { format } = chart;
  const bars = chart.bars.map((bar, row) => ({ ...bar, row, tone: bar.tone ?? row }));
  type Row = (typeof bars)[number];
  const ranged = bars.filter(({ low, high }) => low !== undefined && high !== undefined);
  const endOf = ({ value, high = value }: Row): number => Math.max(value, high);
  const describe = ({ label, value, low, high }: Row): string =>
    `${label}: ${format(value)}${low === undefined || high === undefined ? '' : ` (${format(low)} to ${format(high)})`}`;
  const cap = { y: 'row', insetTop: LABEL_ROOM + 7, insetBottom: 11, strokeWidth: 1.5 };

  return figure(chart, canvas, {
    height: bars.length * ROW + AXIS_ROOM,
    marginTop: 0,
    marginLeft: 6,
    marginRight: roomFor(bars.map(({ value }) => format(value))) + 6,
    marginBottom: AXIS_ROOM,
    x: {
      domain: [0, Math.max(chart.max ?? 0, ...bars.map(endOf)) || 1],
      label: chart.axis,
      labelAnchor: 'left',
      labelArrow: 'none',
      grid: true,
      ticks: Math.max(2, Math.floor(canvas.width / 130)),
      tickFormat: tickFormat(format),
    },
    y: { type: 'band', axis: null, padding: 0, domain: bars.map(({ row }) => row) },
    marks: [
      barX(bars, {
        x: 'value',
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
