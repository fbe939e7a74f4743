import { barX } from '@observablehq/plot';
import { axisEnd, plottedIn } from '../layout/scales.js';
import { figure, roomFor, tickFormat, type Canvas, type Chart, type Format } from './figure.js';
import { toneColor } from './theme.js';

export interface TimelineBar {
  lane: string;
  from: number;
  to: number;
  /** A place in the chart's `series`. */
  series: number;
}

export interface Timeline extends Chart {
  lanes: string[];
  series: string[];
  spans: TimelineBar[];
  axis: string;
  format: Format;
}

const LANE = 30;
const AXIS_ROOM = 42;

/** Who ran where, and when. */
export function timeline(chart: Timeline, canvas: Canvas): HTMLElement {
  const { lanes, series, spans, format } = chart;
  const options = {
    height: lanes.length * LANE + AXIS_ROOM,
    marginTop: 0,
    marginRight: 20,
    marginBottom: AXIS_ROOM,
    marginLeft: Math.min(roomFor(lanes), canvas.width / 2),
    x: {
      domain: [0, axisEnd(chart.scaleTo ?? plottedIn({ kind: 'timeline', options: chart }))],
      label: chart.axis,
      labelAnchor: 'center' as const,
      labelArrow: 'none' as const,
      ticks: Math.max(2, Math.floor(canvas.width / 130)),
      tickFormat: tickFormat(format),
    },
    y: { type: 'band' as const, domain: lanes, label: null, tickSize: 0, padding: 0.2 },
    marks: [
      barX(spans, {
        x1: 'from',
        x2: 'to',
        y: 'lane',
        fill: (span: TimelineBar) => toneColor(span.series),
        title: (span: TimelineBar) =>
          `${series[span.series]}: ${format(span.from)} to ${format(span.to)}`,
      }),
    ],
  };
  return figure(chart, canvas, options, series);
}
