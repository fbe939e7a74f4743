// What the charts of comparisons and single runs show.
import { wasJudged } from '../../analysis/choice.js';
import { seriesByThreads } from '../../analysis/sweeps/threads.js';
import type {
  CompareResult,
  Gap,
  Rung,
  RunResult,
  ThreadResult,
  VariantResult,
} from '../../result/results.js';
import { formatLevel } from '../../spec/work-sweep.js';
import {
  compact,
  coreName,
  formatCost,
  formatMs,
  formatPercent,
  formatRatio,
} from '../../text/format.js';
import type { BarChart, Drawing, LineChart, TimelineBar } from '../charts/index.js';
import { seriesName } from '../wording.js';
import { gapTitle } from './tables.js';

export const RATE_UNIT = 'operations a second';
const AXIS = `${RATE_UNIT}, all threads together`;

function sweepLines({ variants, sweep, interferenceBytes, host }: CompareResult): LineChart {
  const isStride = sweep === 'stride';
  const xOf = ({ spec }: VariantResult): number =>
    isStride && 'stride' in spec ? Math.log2(spec.stride!) : spec.threads;
  const series = (isStride ? [variants] : seriesByThreads(variants)).map((own) => ({
    name: isStride ? own[0]!.spec.strategy : seriesName(own[0]!),
    points: own
      .map((one) => ({ x: xOf(one), y: one.median, low: one.low, high: one.high }))
      .sort((a, b) => a.x - b.x),
  }));
  const mark = isStride ? interferenceBytes && Math.log2(interferenceBytes) : host.cores;
  return {
    title: 'Throughput',
    series,
    yAxis: AXIS,
    unit: RATE_UNIT,
    format: compact,
    height: 300,
    xAxis: isStride ? 'bytes between cells' : 'threads',
    xFormat: (x) => String(isStride ? Math.round(2 ** x) : x),
    xTicks: [...new Set(variants.map(xOf))],
    markers: mark ? [{ x: mark, label: isStride ? 'clear' : 'cores' }] : [],
  };
}

function ladderBars(ladder: Rung[]): BarChart {
  const bars = ladder.map(({ name, ns, low, high, readers, survives, isSpoilt }) => ({
    label: `${name}  ·  read by ${readers}  ·  survives ${survives}`,
    value: ns,
    low,
    high,
    doubtful: isSpoilt,
  }));
  const axis = 'one add, on a log scale';
  return { title: 'The cost of one add', axis, format: formatCost, bars, isLog: true };
}

export function comparisonDrawing(result: CompareResult): Drawing {
  if (result.ladder) return { kind: 'bars', options: ladderBars(result.ladder) };
  if (result.sweep) return { kind: 'lines', options: sweepLines(result) };
  const bars = result.variants.map((variant) => {
    const { name: label, median: value, low, high } = variant;
    return { label, value, low, high, doubtful: !wasJudged(result, variant) };
  });
  return {
    kind: 'bars',
    options: { title: 'Throughput', axis: AXIS, unit: RATE_UNIT, format: compact, bars },
  };
}

/** Levels are evenly spaced, with a log scale from each to the next. */
function placeOf(levels: number[], workNs: number): number {
  const next = levels.findIndex((level) => level >= workNs);
  const [from, to] = [levels[next - 1] ?? 0, levels[next]!];
  if (next === 0) return 0;
  return next - 1 + (from === 0 ? workNs / to : Math.log(workNs / from) / Math.log(to / from));
}

export function gapLines(gap: Gap, minDifference: number): LineChart {
  const { points, closesAtNs } = gap;
  const levels = points.map(({ workNs }) => workNs);
  const drawn = points.map(({ ratio, low, high, verdict }, x) =>
    verdict === 'unmeasured' ? { x, y: null } : { x, y: ratio, low, high },
  );
  return {
    title: gapTitle(gap),
    series: [{ name: gapTitle(gap), points: drawn }],
    xAxis: 'work between operations',
    xFormat: (x) => formatLevel(levels[x] ?? 0),
    xTicks: [...levels.keys()],
    yAxis: 'times as fast',
    format: formatRatio,
    isRatio: true,
    height: 220,
    markers:
      closesAtNs && gap.low !== null && gap.high !== null
        ? [{ x: placeOf(levels, closesAtNs), label: `under ${formatPercent(minDifference)}` }]
        : [],
  };
}

function timelineDrawing(series: string[], spans: TimelineBar[]): Drawing {
  const lanes = [...new Set(spans.map(({ lane }) => lane))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  const options = { title: 'Timeline', axis: 'time', format: formatMs, lanes, series, spans };
  return { kind: 'timeline', options };
}

export function comparisonTimeline({ variants }: CompareResult): Drawing {
  const names = [...new Set(variants.map(({ name, series = name }) => series))];
  return timelineDrawing(
    names,
    variants.flatMap(({ times, cores, name, series = name }) =>
      cores.flatMap(({ cpu }, thread) =>
        times.map(([from, to]) => ({
          lane: cpu === null ? `thread ${thread}` : coreName(cpu),
          from,
          to,
          series: names.indexOf(series),
        })),
      ),
    ),
  );
}

export function runTimeline({ threads }: RunResult): Drawing {
  const nameOf = ({ shard, thread }: ThreadResult): string =>
    shard === undefined ? `thread ${thread}` : `shard ${shard}`;
  const series = [...new Set(threads.map(nameOf))];
  const laneOf = (one: ThreadResult): string => {
    // Threads that took turns on one core would hide each other.
    const isCrowded = threads.some(
      (other) => other !== one && other.cpu === one.cpu && other.shard === one.shard,
    );
    return [one.host, coreName(one.cpu), isCrowded && `thread ${one.thread}`]
      .filter(Boolean)
      .join(', ');
  };
  return timelineDrawing(
    series,
    threads.map((one) => ({
      lane: laneOf(one),
      from: one.startMs,
      to: one.endMs,
      series: series.indexOf(nameOf(one)),
    })),
  );
}
