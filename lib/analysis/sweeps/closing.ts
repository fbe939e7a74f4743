// Where a ratio that was measured at several levels stops mattering. Nothing says that it falls
// steadily, so a gap counts as closed only where it stays closed at every later level.
export interface Level {
  at: number;
  ratio: number;
  low: number;
  high: number;
  /** Its figures say nothing either way. */
  isUnknown?: boolean;
}

export interface Closing {
  /** Read off the line between the last open level and the next. Null if there is no near next one. */
  at: number | null;
  /** The last level whose whole interval is open. */
  low: number | null;
  /** The level from which every whole interval is closed. */
  high: number | null;
}

const sizeOf = (ratio: number): number => Math.abs(Math.log(ratio));

/** Across a wider step, a straight line says more about the levels than about the gap. */
const WIDEST_STEP = 4;

function crossing(known: Level[], limit: number): number | null {
  const lastOpen = known.findLastIndex(({ ratio }) => sizeOf(ratio) >= limit);
  const [open, next] = [known[lastOpen], known[lastOpen + 1]];
  if (!open || !next) return next?.at ?? null;
  if (next.at > open.at * WIDEST_STEP) return null;
  const [from, to] = [Math.log(open.ratio), Math.log(next.ratio)];
  const part = (from - Math.sign(from) * limit) / (from - to || 1);
  return open.at * (next.at / open.at) ** part;
}

/** `levels` rise. A gap is open while the ratio, either way up, is `minDifference` or more past 1. */
export function findClosing(levels: Level[], minDifference: number): Closing {
  const limit = Math.log1p(minDifference);
  const known = levels.filter(({ isUnknown }) => !isUnknown);
  const mayBeOpen = ({ low, high, isUnknown }: Level): boolean =>
    isUnknown || Math.max(sizeOf(low), sizeOf(high)) >= limit;
  const isOpen = ({ low, high }: Level): boolean =>
    Math.log(low) >= limit || Math.log(high) <= -limit;
  return {
    at: crossing(known, limit),
    low: known.findLast(isOpen)?.at ?? null,
    high: levels[levels.findLastIndex(mayBeOpen) + 1]?.at ?? null,
  };
}
