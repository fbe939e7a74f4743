// What a load test's charts show.
import type { LoadReport, Moment } from '../../result/load-report.js';
import { compact, formatMs, significant } from '../../text/format.js';
import type { BarChart, LineChart } from '../charts/index.js';
import type { Part } from '../layout/model.js';

const MOST_MARKERS = 4;

/** Of phases that take turns, only the first starts are known. */
export const markersOf = ({ starts, pairs }: LoadReport): LineChart['markers'] =>
  pairs.length > 0 || starts.length > MOST_MARKERS || starts.length < 2
    ? []
    : starts.map(({ second, name }) => ({ x: second, label: name }));

export const phaseBars = ({ phases }: LoadReport): BarChart => ({
  title: 'Good jobs a second',
  axis: 'jobs a second',
  format: compact,
  bars: phases.map(({ name, okPerSecond }) => ({ label: name, value: okPerSecond })),
});

export function timePlots(
  timeline: Moment[],
  frame: Pick<LineChart, 'markers' | 'xDomain'>,
): Part[] {
  const overTime = (
    title: string,
    format: (value: number) => string,
    keys: Record<string, keyof Moment>,
  ): LineChart => ({
    title,
    xAxis: 'seconds',
    yAxis: title,
    format,
    height: 200,
    xDomain: [0, timeline.at(-1)?.second ?? 1],
    ...frame,
    xFormat: (second) => String(Math.round(second * 10) / 10),
    series: Object.entries(keys).map(([name, key]) => ({
      name,
      points: timeline.map((moment) => ({ x: moment.second, y: moment[key] })),
    })),
  });
  const plots = {
    'Latency over time': overTime('latency', formatMs, { p99: 'p99Ms', median: 'p50Ms' }),
    'Answers over time': overTime('requests a second', significant, {
      'not ok': 'notOkPerSecond',
      ok: 'okPerSecond',
    }),
  };
  return Object.entries(plots).map(([title, options]) => ({
    type: 'chart',
    title,
    drawing: { kind: 'lines', options },
  }));
}
