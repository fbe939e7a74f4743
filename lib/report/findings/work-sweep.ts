// Where each gap stops mattering as the work between operations grows.
import { formatCount, formatPercent } from '../../text/format.js';
import type { Gap } from '../../result/results.js';
import { nameAtLevel } from '../../spec/work-sweep.js';
import { findClosing } from '../../analysis/sweeps/closing.js';
import {
  hasWarning,
  NARROW_IT,
  tellRatio,
  type MeasuredComparison,
} from '../../analysis/traits.js';
import type { Explained } from './sweeps.js';

type GapPoint = Gap['points'][number];

const inNs = (ns: number): string => `${formatCount(ns)} ns`;
const withWork = ({ workNs }: GapPoint): string =>
  workNs === 0 ? 'with no work' : `at ${inNs(workNs)}`;

/** The faster over the slower. */
const upright = (point: GapPoint): GapPoint =>
  point.ratio >= 1
    ? point
    : { ...point, ratio: 1 / point.ratio, low: 1 / point.high, high: 1 / point.low };

/** A sweep goes by each level's interval, as its curve does, once it has rounds enough to trust them. */
const isClear = (point: GapPoint, measured: MeasuredComparison): boolean =>
  point.reason === 'significant' ||
  (point.reason === 'inconclusive' &&
    upright(point).low > 1 + measured.minDifference &&
    !hasWarning(measured, 'too-few-rounds'));

function gapOf(measured: MeasuredComparison, [a, b]: string[]): Gap {
  const { pairs, workSweep, minDifference } = measured;
  const points = workSweep!.map((workNs): GapPoint => {
    const { ratio, low, high, p, verdict, reason } = pairs.find(
      (pair) => pair.a === nameAtLevel(a!, workNs) && pair.b === nameAtLevel(b!, workNs),
    )!;
    return { workNs, ratio, low, high, p, verdict, reason };
  });
  const levels = points.map((point) => ({
    ...point,
    ...(point.reason === 'inconclusive' &&
      !isClear(point, measured) && {
        low: Math.min(point.low, 1),
        high: Math.max(point.high, 1),
      }),
    at: point.workNs,
    isUnknown: point.reason === 'disturbed',
  }));
  const { at, low, high } = findClosing(levels, minDifference);
  // The levels are far apart, so more digits would be false precision.
  const closesAtNs =
    at && Math.min(Math.max(Math.round(Number(at.toPrecision(2))), low ?? 0), high ?? Infinity);
  return { a: a!, b: b!, points, closesAtNs, low, high };
}

function whereItCloses(
  { a, b, points, closesAtNs, low, high }: Gap,
  minDifference: number,
): string {
  const least = formatPercent(minDifference);
  const last = points.at(-1)!;
  const known = points.filter(({ reason }) => reason !== 'disturbed');
  if (known.length === 0)
    return `${b} against ${a} gets no verdict, since too few rounds had enough clean time.`;
  if (high === points[0]!.workNs)
    return `${b} and ${a} are within ${least} of each other at every level of work.`;
  if (low === last.workNs)
    return `${b} and ${a} are still over ${least} apart at ${inNs(low)}, the most work that was tried.`;
  const over =
    low === null
      ? `no level showed it to be surely over ${least}`
      : `it is surely over ${least} at ${inNs(low)}`;
  const hasEstimate = closesAtNs !== null && closesAtNs !== known[0]!.workNs;
  if (high === null) {
    const hint = hasEstimate ? ` The medians alone would put it near ${inNs(closesAtNs)}.` : '';
    const [why, remedy] =
      last.reason === 'disturbed'
        ? [
            `the last level, ${inNs(last.workNs)}, had too little clean time`,
            'Run it again when the machine is idle.',
          ]
        : ['the sweep ended before it was surely under', NARROW_IT];
    return `Where the gap between ${a} and ${b} closes is inconclusive: ${over}, and ${why}.${hint} ${remedy}`;
  }
  const within = `${b} and ${a} are within ${least} of each other from ${inNs(high)} of work on.`;
  if (low === null) return `${within} With less, ${over}.`;
  if (!hasEstimate) return `${within} With less, ${over}. Closer levels would say where it closes.`;
  const lastOpen = points.find(({ workNs }) => workNs === low)!;
  const [winner, loser] = lastOpen.ratio >= 1 ? [b, a] : [a, b];
  return `${winner} gains under ${least} on ${loser} once there is about ${inNs(closesAtNs)} of work between operations (95%: ${formatCount(low)} to ${inNs(high)}).`;
}

const widestOf = (points: GapPoint[]): GapPoint =>
  points.reduce((most, point) => (upright(point).ratio > upright(most).ratio ? point : most));

const tellPoint = ({ a, b }: Gap, point: GapPoint): string =>
  `${withWork(point)} ${point.ratio > 1 ? b : a} is ${tellRatio(upright(point))}`;

/** Only `clear` levels count, so that noise is not told as a shape. */
function howItGoes(gap: Gap, clear: GapPoint[]): string[] {
  if (clear.length === 0) return [];
  const widest = widestOf(clear);
  const opposite = clear.find(({ ratio }) => ratio > 1 !== widest.ratio > 1);
  const inOrder = clear.filter((point) => point === opposite || point === widest);
  const told = inOrder.map((point) => tellPoint(gap, point)).join(', but ');
  if (opposite) return [`Their order changes with the work: ${told}.`];
  const narrower = gap.points.find(
    (point) =>
      point.workNs < widest.workNs &&
      point.reason !== 'disturbed' &&
      (widest.ratio > 1 ? point.high < widest.low : point.low > widest.high),
  );
  const widens = widest === gap.points.at(-1) ? 'widens' : 'first widens';
  return [
    narrower
      ? `Work ${widens} that gap: ${told}, which is more than ${withWork(narrower)}.`
      : `The widest gap that is clear: ${told}.`,
  ];
}

/** Left unsaid, a peak with a wide interval would seem to belie the words. */
function unsurePeak(gap: Gap, clear: GapPoint[], minDifference: number): string[] {
  const known = gap.points.filter(({ reason }) => reason !== 'disturbed');
  const peak = known.length > 0 && widestOf(known);
  return peak && !clear.includes(peak) && upright(peak).ratio > 1 + minDifference
    ? [`The curve's peak is in doubt: ${tellPoint(gap, peak)}.`]
    : [];
}

function tellGap(gap: Gap, measured: MeasuredComparison): string {
  const clear = gap.points.filter((point) => isClear(point, measured));
  return [
    whereItCloses(gap, measured.minDifference),
    ...howItGoes(gap, clear),
    ...unsurePeak(gap, clear, measured.minDifference),
  ].join(' ');
}

export function explainWorkSweep(measured: MeasuredComparison): Explained | undefined {
  const gaps = measured.gaps?.map((names) => gapOf(measured, names));
  return gaps && { sweep: 'workNs', gaps, findings: gaps.map((gap) => tellGap(gap, measured)) };
}
