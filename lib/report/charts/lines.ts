import { areaY, dot, line, ruleX, ruleY, text } from '@observablehq/plot';
import { axisEnd, plottedIn, INTERVAL_ROOM, type Plotted } from '../layout/scales.js';
import { figure, roomFor, tickFormat, type Canvas, type Chart, type Format } from './figure.js';
import { toneColor } from './theme.js';

export interface Point {
  x: number;
  /** Null leaves a gap in the line. */
  y: number | null;
  low?: number;
  high?: number;
}

export interface Series {
  name: string;
  points: Point[];
}

export interface LineChart extends Chart {
  series: Series[];
  xAxis: string;
  yAxis: string;
  format: Format;
  xFormat?: Format;
  xDomain?: [number, number];
  xTicks?: number[];
  /** Labelled upright lines, such as the start of a phase. */
  markers?: { x: number; label: string }[];
  height?: number;
  /** Ratios: a log scale around a rule at 1, in place of a scale from 0. */
  isRatio?: boolean;
}

/** More dots than this on one line would hide it. */
const MOST_DOTS = 24;

function seriesMarks({ name, points }: Series, tone: number, chart: LineChart) {
  const { format, xFormat = String, xAxis } = chart;
  const color = toneColor(tone);
  const isGap = (index: number): boolean => (points[index]?.y ?? null) === null;
  // A point between two gaps has no line to show it.
  const dotted = points.filter(
    (_, index) =>
      !isGap(index) && (points.length <= MOST_DOTS || (isGap(index - 1) && isGap(index + 1))),
  );
  const describe = ({ x, y }: Point): string => `${name}, ${xAxis} ${xFormat(x)}: ${format(y!)}`;
  return [
    points.some(({ low }) => low !== undefined)
      ? areaY(points, { x: 'x', y1: 'low', y2: 'high', fill: color, fillOpacity: 0.2 })
      : null,
    line(points, { x: 'x', y: 'y', stroke: color, strokeWidth: 2, ariaLabel: () => name }),
    dot(dotted, { x: 'x', y: 'y', fill: color, r: 3.5, title: describe, ariaLabel: describe }),
  ];
}

/** A ratio too near 1 to matter should look it. */
const LEAST_RATIO_SHOWN = 1.5;

function ratioScale(ratios: Plotted[]) {
  const lows = ratios.map(({ value, low = value }) => Math.max(low, value / INTERVAL_ROOM));
  const [from, to] = [Math.min(1 / 1.1, ...lows), Math.max(LEAST_RATIO_SHOWN, axisEnd(ratios))];
  const steps = to / from > 4 ? [2, 4, 8, 16, 32, 64, 128] : [1.25, 1.5, 2, 3];
  const ticks = [...steps.map((step) => 1 / step), 1, ...steps].filter(
    (tick) => from <= tick && tick <= to,
  );
  return { type: 'log' as const, domain: [from, to], nice: false, ticks };
}

function ticksThatFit({ xTicks, xFormat = String }: LineChart, { width }: Canvas) {
  const every = xTicks && Math.ceil((xTicks.length * roomFor(xTicks.map(xFormat))) / width);
  return xTicks?.filter((_, at) => at % every! === 0);
}

/** One line for each series, with a band where its points have intervals. */
export function lineChart(chart: LineChart, canvas: Canvas): HTMLElement {
  const { series, markers = [], height = 240 } = chart;
  const format = tickFormat(chart.format);
  const scaleTo = chart.scaleTo ?? plottedIn({ kind: 'lines', options: chart });
  const top = axisEnd(scaleTo);
  const options = {
    height,
    marginTop: 28,
    marginRight: 16,
    marginBottom: 42,
    marginLeft: roomFor([format(top), format(top * 0.75), chart.isRatio ? format(1 / 3) : '']) + 6,
    x: {
      type: 'linear' as const,
      domain: chart.xDomain,
      label: chart.xAxis,
      labelAnchor: 'center' as const,
      labelArrow: 'none' as const,
      ticks: ticksThatFit(chart, canvas) ?? Math.max(2, Math.floor(canvas.width / 100)),
      tickFormat: chart.xFormat ?? String,
    },
    y: {
      domain: [0, top],
      clamp: true,
      label: chart.yAxis,
      labelArrow: 'none' as const,
      nice: true,
      grid: true,
      ticks: 4,
      tickFormat: format,
      ...(chart.isRatio && ratioScale(scaleTo)),
    },
    marks: [
      ruleY([chart.isRatio ? 1 : 0], { strokeOpacity: 0.4 }),
      ruleX(markers, { x: 'x', strokeDasharray: '3 4', strokeOpacity: 0.6 }),
      text(markers, { x: 'x', text: 'label', frameAnchor: 'top', textAnchor: 'start', dx: 5 }),
      ...series.flatMap((one, tone) => seriesMarks(one, tone, chart)),
    ],
  };
  const legend = series.length > 1 ? series.map(({ name }) => name) : [];
  return figure(chart, canvas, options, legend);
}
