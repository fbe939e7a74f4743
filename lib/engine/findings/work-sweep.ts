// Where each gap stops mattering as the work between operations grows.
import { formatCount, formatPercent } from '../../jobs/format.js';
import type { Gap } from '../../jobs/results.js';
import { nameAtLevel } from '../../jobs/work-sweep.js';
import { findClosing } from '../../stats/closing.js';
import { NARROW_IT, tellRatio, type Measured } from './evidence.js';
import type { Explained } from './sweeps.js';

type Point = Gap['points'][number];

const inNs = (ns: number): string => `${formatCount(ns)} ns`;
const withWork = ({ workNs }: Point): string =>
  workNs === 0 ? 'with no work' : `at ${inNs(workNs)}`;

/** The faster over the slower. */
const upright = (point: Point): Point =>
  point.ratio >= 1
    ? point
    : { ...point, ratio: 1 / point.ratio, low: 1 / point.high, high: 1 / point.low };

function gapOf({ pairs, workSweep, minDifference }: Measured, [a, b]: string[]): Gap {
  const points = workSweep!.map((workNs): Point => {
    const { ratio, low, high, p, verdict, reason } = pairs.find(
      (pair) => pair.a === nameAtLevel(a!, workNs) && pair.b === nameAtLevel(b!, workNs),
    )!;
    return { workNs, ratio, low, high, p, verdict, reason };
  });
  const levels = points.map((point) => ({
    ...point,
    // A level is surely open only if it has a verdict.
    ...(point.reason === 'inconclusive' && {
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
    return `Where the gap between ${a} and ${b} closes is inconclusive: ${over}, and the sweep ended before it was surely under.${hint} ${NARROW_IT}`;
  }
  if (!hasEstimate || low === null)
    return `${b} and ${a} are within ${least} of each other from ${inNs(high)} of work on. With less, ${over}.`;
  const lastOpen = known.findLast(({ workNs }) => workNs < closesAtNs) ?? known[0]!;
  const [winner, loser] = lastOpen.ratio >= 1 ? [b, a] : [a, b];
  return `${winner} gains under ${least} on ${loser} once there is about ${inNs(closesAtNs)} of work between operations (95%: ${formatCount(low)} to ${inNs(high)}).`;
}

const widestOf = (points: Point[]): Point =>
  points.reduce((most, point) => (upright(point).ratio > upright(most).ratio ? point : most));

/** Only levels with a verdict count, so that noise is not told as a shape. */
function howItGoes({ a, b, points }: Gap): string[] {
  const clear = points.filter(({ reason }) => reason === 'significant');
  if (clear.length === 0) return [];
  const tell = (point: Point): string =>
    `${withWork(point)} ${point.ratio > 1 ? b : a} is ${tellRatio(upright(point))}`;
  const widest = widestOf(clear);
  const opposite = clear.find(({ verdict }) => verdict !== widest.verdict);
  const inOrder = clear.filter((point) => point === opposite || point === widest);
  if (opposite) return [`Their order changes with the work: ${inOrder.map(tell).join(', but ')}.`];
  const narrower = points.find(
    (point) =>
      point.workNs < widest.workNs &&
      point.reason !== 'disturbed' &&
      (widest.ratio > 1 ? point.high < widest.low : point.low > widest.high),
  );
  return [
    narrower
      ? `Work first widens that gap: ${tell(widest)}, which is more than ${withWork(narrower)}.`
      : `Among the clear results, the gap is widest ${withWork(widest)}, where ${widest.ratio > 1 ? b : a} is ${tellRatio(upright(widest))}.`,
  ];
}

/** The curve draws each interval alone. Left unsaid, a peak with no verdict would belie the words. */
function unprovenPeak({ a, b, points }: Gap, { minDifference, pairs }: Measured): string[] {
  const apart = points.filter(
    (point) =>
      point.reason === 'significant' ||
      (point.reason === 'inconclusive' && upright(point).low > 1 + minDifference),
  );
  if (apart.length === 0) return [];
  const peak = widestOf(apart);
  if (peak.reason === 'significant') return [];
  const how = apart.some(({ reason }) => reason === 'significant') ? 'wider' : 'widest';
  return [
    `It looks ${how} ${withWork(peak)}, where ${peak.ratio > 1 ? b : a} is ${tellRatio(upright(peak))}, but as one of ${pairs.length} ratios in a run that is too little for a verdict.`,
  ];
}

export function explainWorkSweep(measured: Measured): Explained | undefined {
  const gaps = measured.gaps?.map((names) => gapOf(measured, names));
  return (
    gaps && {
      sweep: 'workNs',
      gaps,
      findings: gaps.map((gap) =>
        [
          whereItCloses(gap, measured.minDifference),
          ...howItGoes(gap),
          ...unprovenPeak(gap, measured),
        ].join(' '),
      ),
    }
  );
}
