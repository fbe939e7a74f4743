import { barChart, type BarChart } from './bars.js';
import type { Canvas } from './figure.js';
import { heatMap, type HeatMap } from './heat-map.js';
import { lineChart, type LineChart } from './lines.js';
import { timeline, type Timeline } from './timeline.js';

export type Drawing =
  | { kind: 'bars'; options: BarChart }
  | { kind: 'lines'; options: LineChart }
  | { kind: 'heat-map'; options: HeatMap }
  | { kind: 'timeline'; options: Timeline };

export function drawChart({ kind, options }: Drawing, canvas: Canvas): HTMLElement {
  if (kind === 'bars') return barChart(options, canvas);
  if (kind === 'lines') return lineChart(options, canvas);
  return kind === 'heat-map' ? heatMap(options, canvas) : timeline(options, canvas);
}
