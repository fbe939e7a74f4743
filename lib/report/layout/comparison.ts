import { groupsOf } from '../../analysis/contest.js';
import { findPair } from '../../analysis/pairs.js';
import { seriesByThreads } from '../../analysis/sweeps/threads.js';
import type { Advice, CompareResult, Gap } from '../../result/results.js';
import { kindOf } from '../../spec/needs.js';
import { formatLevel } from '../../spec/work-sweep.js';
import { formatCost, formatMs, plural } from '../../text/format.js';
import {
  describeHost,
  describeRedis,
  describeRounds,
  describeRoundTrip,
  describeShapesIn,
  seriesName,
} from '../wording.js';
import {
  allButFirst,
  partsOf,
  tablePart,
  type CurvePoint,
  type Part,
  type Table,
} from './model.js';
import { comparisonDrawing, comparisonTimeline, gapLines } from './plots.js';
import { logAxisStart } from './scales.js';
import {
  boughtCells,
  curveCells,
  gapTitle,
  isWaitingWorthShowing,
  LADDER_NOTE,
  ladderCells,
  pairCells,
  rateCells,
  roleCells,
  sweptRateCells,
  threadCells,
  variantCells,
  waitingCells,
  waitingNote,
} from './tables.js';

const WITHOUT_BLOCKS =
  'An earlier counterlab measured this on one set of threads and memory, so a repeat may well fall outside these intervals.';

const TIMELINE_NOTE =
  'The variants took turns in a random order. A gap is a start of new threads, a warm-up, or a round that was run again.';

function mainTable(result: CompareResult): Table {
  const { host, elapsedMs, gaps, ladder, variants } = result;
  const unit = ladder ? LADDER_NOTE : 'Rates are of all threads together.';
  const note = [
    unit,
    !gaps &&
      groupsOf(variants)[0]!.length < variants.length &&
      'Each is set against the first with the same work.',
    `${describeRounds(result)} took ${formatMs(elapsedMs)} on ${describeHost(host)}.`,
    describeRoundTrip(result),
    describeRedis(result.redis),
    describeShapesIn(result),
    result.blocks === undefined && WITHOUT_BLOCKS,
  ]
    .filter(Boolean)
    .join(' ');
  if (gaps) {
    const cells = sweptRateCells(result);
    return { title: 'Rates by work', cells, numbers: allButFirst(cells), note };
  }
  const numbers = [1, 2, 3];
  if (!ladder) {
    const bars = { values: variants.map(({ median }) => median) };
    return {
      title: 'Rates',
      cells: rateCells(result),
      numbers: [...numbers, 4],
      spare: 4,
      note,
      bars,
    };
  }
  // Each equal length of bar is ten times the cost.
  const floor = logAxisStart(ladder);
  const values = ladder.map(({ ns }) => Math.log10(ns / floor));
  const bars = { values, title: `log scale, from ${formatCost(floor)}` };
  return { title: 'Rungs', cells: ladderCells(ladder), numbers, note, bars };
}

function curvePart(title: string, across: string, points: CurvePoint[], note: string): Part {
  const table = { title, cells: curveCells(across, points), numbers: [1, 2] };
  return { type: 'curve', points, note, table };
}

function gapParts(gap: Gap, minDifference: number): Part[] {
  const points = gap.points.map((point) => ({ ...point, label: formatLevel(point.workNs) }));
  const curve = curvePart(
    gapTitle(gap),
    'work',
    points,
    'The ratio by the work between operations.',
  );
  const drawing = { kind: 'lines', options: gapLines(gap, minDifference) } as const;
  const note = "A band joins the levels' 95% intervals.";
  return [curve, { type: 'chart', title: gapTitle(gap), note, drawing }];
}

const scalingCurves = (result: CompareResult): Part[] =>
  seriesByThreads(result.variants).map((series) => {
    const first = series[0]!;
    const points = series.map((one) => ({
      ...(findPair(result, first, one) ?? { ratio: 1, low: 1, high: 1 }),
      label: String(one.spec.threads),
    }));
    const note = `The rate by the number of threads, against that on ${plural(first.spec.threads, 'thread')}.`;
    return curvePart(`Scaling of ${seriesName(first)}`, 'threads', points, note);
  });

export function comparisonFigures(result: CompareResult): Part[] {
  const { gaps, ladder, minDifference } = result;
  const waiting = waitingCells(result);
  return partsOf(
    !gaps && { type: 'chart', drawing: comparisonDrawing(result) },
    tablePart(mainTable(result)),
    tablePart({ title: 'Roles', cells: roleCells(result), numbers: [2, 3] }),
    ...(gaps ?? []).flatMap((gap) => gapParts(gap, minDifference)),
    ...(result.sweep === 'threads' ? scalingCurves(result) : []),
    ladder && tablePart({ title: 'What each rung buys', cells: boughtCells(ladder) }),
    isWaitingWorthShowing(result) &&
      tablePart({
        title: 'Waiting',
        cells: waiting,
        numbers: allButFirst(waiting),
        note: waitingNote(result),
      }),
  );
}

function howToRun({ choice }: Advice): Part[] {
  const steps = (more: string, install: string): Part[] => [
    { type: 'aside', text: `Save the program below as counter.mjs, and run it.${more}` },
    { type: 'code', text: `${install}node counter.mjs` },
  ];
  if (choice === 'ipc') return steps('', '');
  if (kindOf(choice) === 'redis')
    return steps(' REDIS_URL says where your Redis is.', 'npm install ioredis && ');
  return steps(
    ' It needs counterlab: put the path to your clone in place of ../counterlab.',
    'npm install ../counterlab && ',
  );
}

export const adviceParts = (advice: Advice): Part[] => [
  { type: 'text', text: advice.reason },
  { type: 'text', text: advice.runnerUp.cost },
  ...howToRun(advice),
  { type: 'code', text: advice.code },
];

export function comparisonDetails(result: CompareResult): Part[] {
  // A sweep of work has the same cells at every level.
  const placed = new Map(
    result.variants.map(({ name, series = name, offsets }) => [series, { name: series, offsets }]),
  );
  const tables = [
    { title: 'Variants', cells: variantCells(result) },
    { title: 'Pairs', cells: pairCells(result) },
    ...(result.variants[0]!.threads ? [{ title: 'Threads', cells: threadCells(result) }] : []),
  ];
  return [
    { type: 'memory', cells: [...placed.values()], host: result.host },
    { type: 'chart', title: 'Timeline', note: TIMELINE_NOTE, drawing: comparisonTimeline(result) },
    { type: 'details', title: 'All the figures', tables },
  ];
}
