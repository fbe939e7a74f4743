import type { TemplateResult } from 'lit-html';
import { timeline, type TimelineBar } from '../../../../lib/report/charts/index.js';
import { coreName, formatMs } from '../../../../lib/text/format.js';
import type { CompareResult, RunResult, ThreadResult } from '../../../../lib/result/results.js';
import { chart } from '../parts.js';

function draw(series: string[], spans: TimelineBar[]): TemplateResult {
  const lanes = [...new Set(spans.map(({ lane }) => lane))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  return chart(timeline, {
    title: 'Timeline',
    axis: 'time',
    format: formatMs,
    lanes,
    series,
    spans,
  });
}

export function comparisonTimeline({ variants }: CompareResult): TemplateResult {
  const names = [...new Set(variants.map(({ name, series = name }) => series))];
  return draw(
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

export function runTimeline({ threads }: RunResult): TemplateResult {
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
  return draw(
    series,
    threads.map((one) => ({
      lane: laneOf(one),
      from: one.startMs,
      to: one.endMs,
      series: series.indexOf(nameOf(one)),
    })),
  );
}
