// Charts on Observable Plot, for the web page and the load-test report. Each function returns a
// <figure> that holds SVG and needs no script. In Node, `toHtml` gives it as escaped markup:
//
//   import { barChart, CHART_CSS, lineChart } from '../lib/report/charts/index.js';
//   import { toHtml } from '../lib/report/charts/html.js';
//   toHtml(barChart, { title, axis: 'ms', format, bars: [{ label, value, low, high }] });
//   toHtml(lineChart, { title, xAxis: 's', yAxis: 'ms', format, series: [{ name, points: [{ x, y }] }] });
//
// Put CHART_CSS in the document once; it follows the reader's light or dark setting.
// The build bundles this file and html.ts with their libraries: import no other file of this folder.
export { barChart, type Bar, type BarChart } from './bars.js';
export { drawChart, type Drawing } from './draw.js';
export type { Canvas, Chart } from './figure.js';
export { heatMap, type HeatMap } from './heat-map.js';
export { lineChart, type LineChart, type Point, type Series } from './lines.js';
export { CHART_CSS } from './theme.js';
export { timeline, type TimelineBar, type Timeline } from './timeline.js';
