// Where each gap stops mattering as the work between operations grows. Nothing says that it falls
// steadily, so a gap counts as closed only where it stays closed at every later level.
import type { Gap, Pair } from '../../result/results.js';
import type { CompareSpec } from '../../spec/spec.js';
import { cutInto } from '../../stats/blocks.js';

export type GapPoint = Gap['points'][number];

/** Across a wider step, a straight line says more about the levels than about the gap. */
const WIDEST_STEP = 4;

/** Read off the line between the last level that is past `limit` and the next. */
function crossing(known: GapPoint[], limit: number): number | null {
  const lastOpen = known.findLastIndex(({ ratio }) => Math.abs(Math.log(ratio)) >= limit);
  const [open, next] = [known[lastOpen], known[lastOpen + 1]];
  if (!open || !next) return next?.workNs ?? null;
  if (next.workNs > open.workNs * WIDEST_STEP) return null;
  const [from, to] = [Math.log(open.ratio), Math.log(next.ratio)];
  const part = (from - Math.sign(from) * limit) / (from - to || 1);
  // The levels are far apart, so more digits would be false precision.
  return Math.round(Number((open.workNs * (next.workNs / open.workNs) ** part).toPrecision(2)));
}

/** The points' levels rise. */
export function findClosing(
  points: GapPoint[],
  minDifference: number,
): Pick<Gap, 'closesAtNs' | 'low' | 'high'> {
  const known = points.filter(({ verdict }) => verdict !== 'unmeasured');
  const low = known.findLast(({ reason }) => reason === 'significant')?.workNs ?? null;
  const high =
    points[points.findLastIndex(({ verdict }) => verdict !== 'same') + 1]?.workNs ?? null;
  const at = crossing(known, Math.log1p(minDifference));
  return { closesAtNs: at && Math.min(Math.max(at, low ?? 0), high ?? Infinity), low, high };
}

/** `pairs` has each gap's levels in turn. */
export const gapsOf = ({ gaps, workSweep, minDifference }: CompareSpec, pairs: Pair[]): Gap[] =>
  cutInto(pairs, gaps!.length).map((own, gap) => {
    const points = own.map(({ ratio, low, high, p, verdict, reason }, level) => ({
      workNs: workSweep![level]!,
      ...{ ratio, low, high, p, verdict, reason },
    }));
    const [a, b] = gaps![gap] as [string, string];
    return { a, b, points, ...findClosing(points, minDifference) };
  });
