// Results that compare nothing: one run, the latency matrix and a lesson.
import type { LatencyResult, LessonResult, RunResult } from '../../result/results.js';
import {
  compact,
  coreName,
  formatCount,
  formatMs,
  formatNs,
  formatPercent,
  formatRate,
  plural,
  significant,
} from '../../text/format.js';
import type { Bar } from '../charts/index.js';
import { describeCleanRate, describeHost, wasDisturbed } from '../wording.js';
import { allButFirst, partsOf, tablePart, type Part } from './model.js';
import { RATE_UNIT, runTimeline } from './plots.js';

function ratesOf({ threads, hosts }: RunResult): {
  head: string[];
  rows: (Bar & { cells: string[] })[];
} {
  if (hosts) {
    const rows = hosts.flatMap(({ host, shards, cores }, tone) =>
      cores.map(({ cpu, opsPerSecond: value }) => ({
        label: `${host}, ${coreName(cpu)}`,
        value,
        tone,
        cells: [host, String(shards), String(cpu ?? '?'), compact(value)],
      })),
    );
    return { head: ['host', 'shards', 'core', 'core op/s'], rows };
  }
  const rows = threads.map(({ thread, cpu, ops, opsPerSecond: value, cpuShare }) => ({
    label: `thread ${thread}, ${coreName(cpu)}`,
    value,
    cells: [
      String(thread),
      String(cpu ?? '?'),
      formatCount(ops),
      compact(value),
      cpuShare === null ? '?' : formatPercent(cpuShare),
    ],
  }));
  return { head: ['thread', 'core', 'operations', 'thread op/s', 'CPU share'], rows };
}

/** The total comes first, since that is what a comparison's bars are. */
function runBars(result: RunResult, parts: Bar[]): Bar[] {
  const total = { label: 'all together', value: result.opsPerSecond };
  const doubtful = wasDisturbed(result);
  const bars = [...(parts.length > 1 ? [total] : []), ...parts].map((bar) => ({
    ...bar,
    doubtful,
  }));
  const clean = doubtful && result.cleanOpsPerSecond;
  return clean ? [{ label: 'all together, in clean time', value: clean }, ...bars] : bars;
}

export function runFigures(result: RunResult): Part[] {
  const { threads, hosts, opsPerSecond, elapsedMs, overlap, host } = result;
  const { head, rows } = ratesOf(result);
  const cells = [head, ...rows.map((row) => row.cells)];
  const where = hosts ? plural(hosts.length, 'host') : describeHost(host);
  const options = {
    title: 'Throughput',
    axis: RATE_UNIT,
    format: compact,
    bars: runBars(result, rows),
  };
  return partsOf(
    { type: 'chart', drawing: { kind: 'bars', options } },
    tablePart({
      title: 'Rates',
      cells,
      numbers: allButFirst(cells),
      bars: { values: rows.map(({ value }) => value) },
    }),
    {
      type: 'text',
      text: `${formatRate(opsPerSecond)} in all, over ${formatMs(elapsedMs)} with ${formatPercent(overlap)} overlap, on ${where}. ${describeCleanRate(result)}This is one run: a comparison gives intervals.`,
    },
    !hosts && {
      type: 'memory',
      cells: [{ name: 'This run', offsets: threads.map(({ offset }) => offset) }],
      host,
    },
    { type: 'chart', title: 'Timeline', drawing: runTimeline(result) },
  );
}

export function latencyFigures({ cpus, roundTripNs: values }: LatencyResult): Part[] {
  const [labels, title] = [cpus.map(String), 'Round trips between cores'];
  const cells = [
    ['round trip, ns', ...labels],
    ...values.map((row, at) => [
      `core ${cpus[at]}`,
      ...row.map((ns) => (ns === null ? '·' : significant(ns))),
    ]),
  ];
  const options = { title, axis: 'core', labels, values, format: formatNs };
  return partsOf(
    cpus.length > 0 && { type: 'chart', drawing: { kind: 'heat-map', options } },
    tablePart({ title, cells, numbers: allButFirst(cells) }),
  );
}

export function lessonFigures({ cases }: LessonResult): Part[] {
  const rows = cases.map(({ name, role, faults, chances }) => [
    name,
    role,
    ...[faults, chances].map(formatCount),
  ]);
  const cells = [['version', 'role', 'faults', 'chances'], ...rows];
  return [tablePart({ title: 'Versions', cells, numbers: [2, 3] })];
}
