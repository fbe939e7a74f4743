import {
  compact,
  formatCost,
  formatCount,
  formatMs,
  formatPercent,
  formatRate,
  plural,
  withoutControls,
  significant,
} from '../../lib/text/format.js';
import type {
  Advice,
  CompareResult,
  LatencyResult,
  LessonResult,
  EngineResult,
  Rung,
  RunResult,
  Warning,
} from '../../lib/result/results.js';
import { gapTitle, ladderFloor } from '../../lib/report/layout/tables.js';
import {
  adviceHeadline,
  describeCleanRate,
  describeHost,
  describeTotal,
  howToRun,
} from '../../lib/report/wording.js';
import type { Conclusion } from '../regression/threshold.js';
import { comparisonTable, furtherTables } from './comparison.js';
import { curveOf } from './curve.js';
import { bar, columnsOf, paint, textTable, widthOf, wrap } from './terminal.js';

const WIDEST_BAR = 24;

export const header = (cells: string[]): string[] => cells.map((cell) => paint('dim', cell));

/** Adds a column of bars in whatever room the table leaves. */
export function tableWithBars(
  rows: string[][],
  values: number[],
  alignRight: number[],
  title = '',
): string {
  const used = Math.max(...textTable(rows, alignRight).split('\n').map(widthOf));
  const width = Math.min(WIDEST_BAR, Math.max(8, columnsOf() - used - 2));
  const bars = [
    paint('dim', title),
    ...values.map((value) => paint('cyan', bar(value, Math.max(...values), width))),
  ];
  return textTable(
    rows.map((row, index) => [...row, bars[index]!]),
    alignRight,
  );
}

export const warningLines = (warnings: Warning[]): string =>
  warnings
    .map(({ code, message }) => paint('yellow', wrap(withoutControls(`${code}: ${message}`), '! ')))
    .join('\n');

export const findingLines = (findings: string[]): string =>
  findings.map((finding) => wrap(withoutControls(finding), '• ')).join('\n');

export const paragraphs = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join('\n\n');

export function conclusionLine({ regressions, sentence }: Conclusion): string {
  const line = wrap(withoutControls(sentence));
  return regressions.length > 0 ? paint('red', line) : line;
}

const painted = ([head = [], ...rows]: string[][]): string[][] => [
  header(head.map(withoutControls)),
  ...rows.map((row) => row.map(withoutControls)),
];

const withNote = (text: string, note = ''): string =>
  note ? `${text}\n${paint('dim', wrap(withoutControls(note)))}` : text;

const CURVE_NOTE =
  'Each curve is one rate over another, by the work between operations. An upright line is a 95% interval.';

function curves({ gaps }: CompareResult): string | undefined {
  const drawn = gaps?.map(
    (gap) => `${paint('bold', withoutControls(gapTitle(gap)))}\n${curveOf(gap)}`,
  );
  return drawn && withNote(paragraphs(...drawn), CURVE_NOTE);
}

/** Each equal length of bar is ten times the cost. */
function ladderTable(ladder: Rung[], cells: string[][], alignRight: number[]): string {
  const floor = ladderFloor(ladder);
  const decades = ladder.map(({ ns }) => Math.log10(ns / floor));
  const title = `log scale, from ${formatCost(floor)}`;
  return tableWithBars(painted(cells), decades, alignRight, title);
}

function comparison(result: CompareResult): string {
  const { cells, alignRight, note } = comparisonTable(result);
  const medians = result.variants.map(({ median }) => median);
  const rates = result.gaps
    ? textTable(painted(cells), alignRight)
    : result.ladder
      ? ladderTable(result.ladder, cells, alignRight)
      : tableWithBars(painted(cells), medians, alignRight);
  return paragraphs(
    withNote(rates, note),
    curves(result),
    ...furtherTables(result).map((one) =>
      withNote(textTable(painted(one.cells), one.alignRight), one.note),
    ),
  );
}

/** The code is neither wrapped nor indented, so that it can be copied. */
const adviceLines = (advice: Advice): string =>
  paragraphs(
    paint('bold', wrap(withoutControls(adviceHeadline(advice)))),
    wrap(withoutControls(advice.reason)),
    wrap(withoutControls(advice.runnerUp.cost)),
    paint('dim', wrap(howToRun(advice))),
    withoutControls(advice.code).trimEnd(),
  );

function run(result: RunResult): string {
  const { threads, hosts, opsPerSecond, elapsedMs, overlap, host } = result;
  const rows = hosts
    ? hosts.flatMap(({ host, shards, cores }) =>
        cores.map(({ cpu, opsPerSecond }) => ({
          cells: [withoutControls(host), String(shards), String(cpu ?? '?'), compact(opsPerSecond)],
          opsPerSecond,
        })),
      )
    : threads.map(({ thread, cpu, ops, opsPerSecond, cpuShare }) => ({
        cells: [
          String(thread),
          String(cpu ?? '?'),
          formatCount(ops),
          compact(opsPerSecond),
          cpuShare === null ? '?' : formatPercent(cpuShare),
        ],
        opsPerSecond,
      }));
  const head = hosts
    ? ['host', 'shards', 'core', 'core op/s']
    : ['thread', 'core', 'operations', 'thread op/s', 'CPU share'];
  const where = hosts ? plural(hosts.length, 'host') : describeHost(host);
  return paragraphs(
    wrap(describeTotal(result)),
    tableWithBars(
      [header(head), ...rows.map(({ cells }) => cells)],
      rows.map((row) => row.opsPerSecond),
      [1, 2, 3, 4],
    ),
    wrap(
      withoutControls(
        `${formatRate(opsPerSecond)} in all, over ${formatMs(elapsedMs)} with ${formatPercent(overlap)} overlap, on ${where}. ${describeCleanRate(result)}This is one run: a comparison gives intervals.`,
      ),
    ),
  );
}

function latency({ cpus, roundTripNs }: LatencyResult): string {
  if (cpus.length === 0) return '';
  const rows = roundTripNs.map((row, index) => [
    `core ${cpus[index]}`,
    ...row.map((ns) => (ns === null ? '·' : significant(ns))),
  ]);
  return textTable(
    [header(['round trip, ns', ...cpus.map(String)]), ...rows],
    cpus.map((_, index) => index + 1),
  );
}

function lesson({ cases }: LessonResult): string {
  const rows = cases.map(({ name, role, faults, chances }) => [
    withoutControls(name),
    withoutControls(role),
    formatCount(faults),
    formatCount(chances),
  ]);
  return textTable([header(['version', '', 'faults', 'chances']), ...rows], [2, 3]);
}

function figures(result: EngineResult): string {
  switch (result.kind) {
    case 'compare':
      return comparison(result);
    case 'fleet':
      return paragraphs(
        ...result.hosts.map(
          (one) => `${paint('bold', withoutControls(one.host.name))}\n${comparison(one)}`,
        ),
      );
    case 'run':
      return run(result);
    case 'latency':
      return latency(result);
    case 'lesson':
      return lesson(result);
  }
}

/** Warnings come before the findings that they qualify. */
export const formatResult = (result: EngineResult): string =>
  paragraphs(
    figures(result),
    warningLines(result.warnings),
    result.kind === 'compare' && result.advice
      ? adviceLines(result.advice)
      : 'findings' in result && findingLines(result.findings),
  );
