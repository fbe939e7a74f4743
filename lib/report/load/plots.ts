// What a load test's charts show.
import { familiesIn } from '../../analysis/load/contest.js';
import type { LoadReport, Moment } from '../../result/load-report.js';
import { compact, formatMs, formatRatio, significant } from '../../text/format.js';
import type { Bar } from '../charts/bars.js';
import type { BarChart, LineChart } from '../charts/index.js';
import type { Part } from '../layout/model.js';

const MOST_MARKERS = 4;

/** Of phases that take turns, only the first starts are known. */
export const markersOf = ({ starts, pairs }: LoadReport): LineChart['markers'] =>
  pairs.length > 0 || starts.length > MOST_MARKERS || starts.length < 2
    ? []
    : starts.map(({ second, name }) => ({ x: second, label: name }));

/** Compared phases are drawn by their ratios, which totals can contradict after one slow round. */
export function phaseBars(report: LoadReport): BarChart {
  const { phases, pairs, sent = 'jobs' } = report;
  if (pairs.length === 0) {
    const bars = phases.map(({ name, okPerSecond }) => ({ label: name, value: okPerSecond }));
    return { title: `Good ${sent} a second`, axis: `${sent} a second`, format: compact, bars };
  }
  const bars = familiesIn(pairs).flatMap(([first]): Bar[] => {
    const others = pairs
      .filter(({ a, verdict }) => a === first && verdict !== 'unmeasured')
      .map(({ b, latency, ratio: value, low, high }) => ({
        label: latency ? `speed by ${latency}: ${b}` : b,
        value,
        low,
        high,
      }));
    return others.length > 0 ? [{ label: first!, value: 1 }, ...others] : [];
  });
  return {
    title: 'Speed',
    axis: 'times as fast as the first of its group',
    format: formatRatio,
    bars,
  };
}

export function timePlots(
  timeline: Moment[],
  frame: Pick<LineChart, 'markers' | 'xDomain'>,
  titleEnd = '',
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
    title: title + titleEnd,
    drawing: { kind: 'lines', options },
  }));
}
