import { barX, ruleY, text, tickX } from '@observablehq/plot';
import { axisEnd, logAxisStart, type Plotted } from '../layout/scales.js';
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

export interface Bar extends Plotted {
  label: string;
  /** Which colour it has. Default: its place in the list. */
  tone?: number;
  /** Drawn pale, for a figure that is not to be trusted. */
  doubtful?: boolean;
}

export interface BarChart extends Chart {
  bars: Bar[];
  axis: string;
  format: Format;
  isLog?: boolean;
}

const ROW = 56;
const LABEL_ROOM = 22;
/** Below the bar, so that the value can stand at the bar's own end. */
const WHISKER_ROOM = 14;
const WHISKER_DY = ROW / 2 - WHISKER_ROOM / 2;
const AXIS_ROOM = 42;

/** Every power of ten, or as many of them as have room. */
function decadesOf(from: number, to: number, most: number): number[] {
  const count = Math.floor(Math.log10(to / from)) + 1;
  const every = Math.ceil(count / most);
  return Array.from({ length: Math.ceil(count / every) }, (_, at) => from * 10 ** (at * every));
}

/** Horizontal bars, as a rule from zero. Each label is above its bar, where a phone has room for it. */
export function barChart(chart: BarChart, canvas: Canvas): HTMLElement {
  const { format, scaleTo = chart.bars } = chart;
  const [logFrom, end] = [chart.isLog ? logAxisStart(scaleTo) : undefined, axisEnd(scaleTo)];
  const bars = chart.bars.map((bar, row) => ({ ...bar, row, tone: bar.tone ?? row }));
  type Row = (typeof bars)[number];
  const ranged = bars.filter(({ low, high }) => low !== undefined && high !== undefined);
  const cutOff = ranged.filter(({ high }) => high! > end);
  const describe = ({ label, value, low, high }: Row): string =>
    `${label}: ${format(value)}${low === undefined || high === undefined ? '' : ` (${format(low)} to ${format(high)})`}`;
  const cap = { y: 'row', insetTop: ROW - WHISKER_ROOM + 3, insetBottom: 3, strokeWidth: 1.5 };

  return figure(chart, canvas, {
    height: bars.length * ROW + AXIS_ROOM,
    marginTop: 0,
    // The first tick's label is centred on the axis's start.
    marginLeft: roomFor([tickFormat(format)(logFrom ?? 0)]) / 2,
    marginRight: roomFor(scaleTo.map(({ value }) => format(value))) + 6,
    marginBottom: AXIS_ROOM,
    x: {
      domain: [logFrom ?? 0, end],
      clamp: true,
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
        insetBottom: WHISKER_ROOM,
        rx: 3,
        title: describe,
        ariaLabel: describe,
      }),
      ruleY(ranged, { x1: 'low', x2: 'high', y: 'row', dy: WHISKER_DY, strokeWidth: 1.5 }),
      tickX(ranged, { x: 'low', ...cap }),
      tickX(
        ranged.filter((bar) => !cutOff.includes(bar)),
        { x: 'high', ...cap },
      ),
      text(cutOff, {
        x: 'high',
        y: 'row',
        text: ({ high }: Row) => `→ ${format(high!)}`,
        textAnchor: 'start',
        dy: WHISKER_DY,
        fontSize: FONT_SIZE - 2,
      }),
      text(bars, {
        y: 'row',
        text: 'label',
        frameAnchor: 'left',
        dy: -16,
        fontSize: FONT_SIZE + 1,
        lineWidth: canvas.width / (FONT_SIZE + 4),
        textOverflow: 'ellipsis',
      }),
      text(bars, {
        x: 'value',
        y: 'row',
        text: ({ value }: Row) => format(value),
        textAnchor: 'start',
        dx: 7,
        dy: (LABEL_ROOM - WHISKER_ROOM) / 2,
        fontWeight: 600,
      }),
    ],
  });
}
