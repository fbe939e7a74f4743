// Where each gap stops mattering as the work between operations grows.
import { upright } from '../../analysis/pairs.js';
import type { GapPoint } from '../../analysis/sweeps/gaps.js';
import type { Gap } from '../../result/results.js';
import { formatCount, formatPercent } from '../../text/format.js';
import { tellRatio } from '../wording.js';

const inNs = (ns: number): string => `${formatCount(ns)} ns`;
const withWork = ({ workNs }: GapPoint): string =>
  workNs === 0 ? 'with no work' : `at ${inNs(workNs)}`;

const sizeOf = ({ ratio }: GapPoint): number => Math.abs(Math.log(ratio));

function whereItCloses(
  { a, b, points, closesAtNs, low, high }: Gap,
  minDifference: number,
): string {
  const least = formatPercent(minDifference);
  const last = points.at(-1)!;
  const known = points.filter(({ verdict }) => verdict !== 'unmeasured');
  if (known.length === 0)
    return `${b} against ${a} is unmeasured, since too few rounds had enough clean time.`;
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
    const why =
      last.verdict === 'unmeasured'
        ? `the last level, ${inNs(last.workNs)}, had too little clean time`
        : 'the sweep ended before it was surely under';
    return `Where the gap between ${a} and ${b} closes is inconclusive: ${over}, and ${why}.${hint}`;
  }
  const within = `${b} and ${a} are within ${least} of each other from ${inNs(high)} of work on.`;
  if (low === null) return `${within} With less, ${over}.`;
  if (!hasEstimate) return `${within} With less, ${over}. Closer levels would say where it closes.`;
  const lastOpen = points.find(({ workNs }) => workNs === low)!;
  const [winner, loser] = lastOpen.ratio >= 1 ? [b, a] : [a, b];
  return `${winner} gains under ${least} on ${loser} once there is about ${inNs(closesAtNs)} of work between operations (95%: ${formatCount(low)} to ${inNs(high)}).`;
}

const widestOf = (points: GapPoint[]): GapPoint =>
  points.reduce((most, point) => (sizeOf(point) > sizeOf(most) ? point : most));

const tellPoint = ({ a, b }: Gap, point: GapPoint): string =>
  `${withWork(point)} ${point.ratio > 1 ? b : a} is ${tellRatio(upright({ a, b, ...point }))}`;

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
      point.verdict !== 'unmeasured' &&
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
  const known = gap.points.filter(({ verdict }) => verdict !== 'unmeasured');
  const peak = known.length > 0 && widestOf(known);
  return peak && !clear.includes(peak) && sizeOf(peak) > Math.log1p(minDifference)
    ? [`The curve's peak is in doubt: ${tellPoint(gap, peak)}.`]
    : [];
}

export function explainGap(gap: Gap, minDifference: number): string {
  const clear = gap.points.filter(({ reason }) => reason === 'significant');
  return [
    whereItCloses(gap, minDifference),
    ...howItGoes(gap, clear),
    ...unsurePeak(gap, clear, minDifference),
  ].join(' ');
}
