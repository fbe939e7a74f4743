// A comparison's tables, as plain cells. The first row is the head.
import { pairWithFirst } from '../../analysis/contest.js';
import { hasSoundRate } from '../../analysis/traits.js';
import type { CompareResult, Gap, Latency, Rung, VariantResult } from '../../result/results.js';
import { shapeOf } from '../../spec/shape.js';
import { strategyOf } from '../../spec/strategies.js';
import { formatLevel } from '../../spec/work-sweep.js';
import { mean } from '../../stats/median.js';
import {
  compact,
  coreName,
  formatCost,
  formatCount,
  formatNs,
  formatPercent,
  formatRatio,
} from '../../text/format.js';
import { describeShares, formatLatency, isWellSampled, tellInterval } from '../wording.js';
import type { CurvePoint } from './model.js';

export function waitingNote({ variants }: CompareResult): string {
  const hasBatches = variants.some(({ spec }) => strategyOf(spec).batches);
  return `Single operations${hasBatches ? ', or whole batches where there are any' : ''}, timed in a run of their own. The longest may be an interrupt.`;
}

const latencyCells = (latency: Latency | undefined): string[] => [
  formatCount(latency?.samples ?? 0),
  ...(isWellSampled(latency) ? Object.values(formatLatency(latency)) : ['–', '–', '–']),
];

/** A sweep has too many variants, a sum's adds are too quick for a clock, and a ladder has its own times. */
export const isWaitingWorthShowing = ({ variants, sweep, ladder }: CompareResult): boolean =>
  !sweep && !ladder && variants.some(({ latency, spec }) => latency && spec.kind !== 'sum');

export function waitingCells({ variants }: CompareResult): string[][] {
  return [
    ['one operation', 'timed', 'median', 'p99', 'longest', 'asleep', 'shares'],
    ...variants.map(({ name, latency, threads = [] }) => [
      name,
      ...latencyCells(latency),
      formatPercent(mean(threads.map(({ asleepShare }) => asleepShare)) || 0),
      describeShares(threads),
    ]),
  ];
}

export const threadCells = ({ variants }: CompareResult): string[][] => [
  [
    'variant',
    'thread',
    'share',
    'in its worst round',
    'asleep',
    'timed',
    'median',
    'p99',
    'longest',
  ],
  ...variants.flatMap(({ name, threads = [] }) =>
    threads.map(({ thread, share, leastShare, asleepShare, latency }) => [
      name,
      String(thread),
      ...[share, leastShare, asleepShare].map(formatPercent),
      ...latencyCells(latency),
    ]),
  ),
];

export const LADDER_NOTE =
  "Each figure is a caller's mean time for one add, while all of the rung's callers add without pause.";

export const ladderCells = (ladder: Rung[]): string[][] => [
  ['rung', 'one add', '95% interval', 'callers'],
  ...ladder.map(({ name, ns, low, high, callers, isSpoilt }) => [
    name,
    formatCost(ns),
    isSpoilt ? 'unmeasured' : `${formatCost(low)} to ${formatCost(high)}`,
    String(callers),
  ]),
];

export const boughtCells = (ladder: Rung[]): string[][] => [
  ['rung', 'who can read it', 'what it survives'],
  ...ladder.map(({ name, readers, survives }) => [name, readers, survives]),
];

export const gapTitle = ({ a, b }: Gap): string => `${b} against ${a}`;

/** A sweep's rates: a row for each level of work, and a column for each variant. */
export function sweptRateCells({ variants, gaps = [] }: CompareResult): string[][] {
  const at = (workNs: number): VariantResult[] =>
    variants.filter(({ spec }) => shapeOf(spec).workNs === workNs);
  const levels = gaps[0]!.points.map(({ workNs }) => workNs);
  return [
    ['work', 'got', ...at(levels[0]!).map(({ series }) => series!)],
    ...levels.map((workNs) => [
      formatLevel(workNs),
      formatNs(at(workNs)[0]!.shape?.workNs?.got ?? 0),
      ...at(workNs).map(({ median }) => compact(median)),
    ]),
  ];
}

export const curveCells = (across: string, points: CurvePoint[]): string[][] => [
  [across, 'ratio', '95% interval', 'verdict'],
  ...points.map((point) => [
    point.label,
    formatRatio(point.ratio),
    point.verdict ? tellInterval(point) : '',
    point.verdict ?? '',
  ]),
];

export function rateCells(result: CompareResult): string[][] {
  const rows = result.variants.map((variant) => {
    const { name, median, low, high, wrongTotal } = variant;
    const pair = pairWithFirst(result, variant);
    const known = pair?.verdict === 'unmeasured' ? undefined : pair;
    const ratio = known ? [formatRatio(known.ratio), tellInterval(known)] : ['', ''];
    return [
      wrongTotal ? `${name} (wrong)` : name,
      compact(median),
      hasSoundRate(result, variant) ? `${compact(low)} to ${compact(high)}` : '',
      ...ratio,
      pair?.verdict ?? '',
    ];
  });
  const against = rows.length > 1 ? ['vs first', 'its interval', 'verdict'] : [];
  const head = ['variant', 'total op/s', '95% interval', ...against];
  return [head, ...rows.map((row) => row.slice(0, head.length))];
}

export const roleCells = ({ variants }: CompareResult): string[][] => [
  ['variant', 'role', 'threads', 'op/s'],
  ...variants.flatMap(({ name, roles = [] }) =>
    roles.map((role) => [name, role.name, String(role.threads), compact(role.opsPerSecond)]),
  ),
];

export const variantCells = ({ variants }: CompareResult): string[][] => [
  ['variant', 'op/s on each core', 'retried', 'disturbed', 'clean time'],
  ...variants.map(({ name, cores, retriedRounds, disturbedRounds, cleanShare }) => [
    name,
    cores.map(({ cpu, opsPerSecond }) => `${coreName(cpu)}: ${compact(opsPerSecond)}`).join(', '),
    String(retriedRounds),
    String(disturbedRounds),
    typeof cleanShare === 'number' ? formatPercent(cleanShare) : '–',
  ]),
];

export const pairCells = ({ pairs }: CompareResult): string[][] => [
  ['variant', 'against', 'ratio', '95% interval', 'p', 'verdict'],
  ...pairs.map((pair) => [
    pair.b,
    pair.a,
    formatRatio(pair.ratio),
    tellInterval(pair),
    pair.p.toPrecision(2),
    pair.verdict,
  ]),
];
