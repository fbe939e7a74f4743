// Finds shared cache lines in the threads' samples. It counts accesses that could have met, and not
// those that did, so threads need not have overlapped, and it does not matter where a buffer lay.
import { WRITE, type SegmentEntry, type Signed } from '../journal.js';

export const LINE_BYTES = process.platform === 'darwin' && process.arch === 'arm64' ? 128 : 64;

/** Fewer misses than this cost under a millisecond. */
const LEAST_ACCESSES = 10_000;
/** A miss costs some 50 hits, so a smaller share of a thread's accesses is not what slows it. */
const LEAST_SHARE = 0.01;
/** Threads that are started together may begin this far apart. */
const SLACK_MS = 250;

interface OffsetTally {
  segment: SegmentEntry;
  isWrite: boolean;
  accesses: number;
}

/** What one line of code did to one memory, on one thread. */
export interface Stream {
  thread: number;
  memory: number;
  point: number;
  /** Every kind of access that it made, joined. */
  kind: number;
  bytes: number;
  accesses: number;
  byOffset: Map<number, OffsetTally[]>;
}

/** Two streams that take a cache line from each other. */
export interface Clash {
  streams: [Stream, Stream];
  isSameBytes: boolean;
  /** An estimate, for each of the two. */
  accesses: number;
  /** Where each of the two loses most. */
  offsets: [number, number];
}

function streamsOf(segments: Signed<SegmentEntry>[], lineOf: (point: number) => string): Stream[] {
  const streams = new Map<string, Stream>();
  for (const segment of segments) {
    const { thread } = segment;
    for (const [memory, offset, bytes, kind, point, weight] of segment.samples) {
      const key = `${thread} ${memory} ${lineOf(point)}`;
      const stream = streams.get(key) ?? {
        thread,
        memory,
        point,
        kind,
        bytes,
        accesses: 0,
        byOffset: new Map<number, OffsetTally[]>(),
      };
      const tallies = stream.byOffset.get(offset) ?? [];
      const isWrite = (kind & WRITE) !== 0;
      const tally = tallies
        .slice(-2)
        .find((last) => last.segment === segment && last.isWrite === isWrite);
      if (tally) tally.accesses += weight;
      else tallies.push({ segment, isWrite, accesses: weight });
      stream.kind |= kind;
      stream.accesses += weight;
      stream.byOffset.set(offset, tallies);
      streams.set(key, stream);
    }
  }
  return [...streams.values()].filter(({ accesses }) => accesses >= LEAST_ACCESSES);
}

const precedes = (a: SegmentEntry, b: SegmentEntry): boolean =>
  (b.waitedFor[a.slot] ?? 0) >= a.epoch ||
  b.fromMs - a.toMs > SLACK_MS + Math.max(b.lateMs - a.lateMs, 0);

/** Counts the accesses that could have met, and takes them from what is `left` of each tally. */
function pairUp(
  ours: OffsetTally[],
  theirs: OffsetTally[],
  left: Map<OffsetTally, number>,
): number {
  const leftOf = (tally: OffsetTally): number => left.get(tally) ?? tally.accesses;
  let [met, first] = [0, 0];
  // Both lists are in the order of time.
  for (const one of ours) {
    for (let at = first; at < theirs.length && leftOf(one) > 0; at++) {
      const other = theirs[at]!;
      if (precedes(one.segment, other.segment)) break;
      if (leftOf(other) === 0 || precedes(other.segment, one.segment)) {
        if (at === first) first++;
      } else if (one.isWrite || other.isWrite) {
        const count = Math.min(leftOf(one), leftOf(other));
        left.set(one, leftOf(one) - count).set(other, leftOf(other) - count);
        met += count;
      }
    }
  }
  return met;
}

/** Over all the places where a buffer might lie. A Wasm memory lies on a page. */
function chanceOfOneLine(a: number, b: number, isAligned: boolean): number {
  if (isAligned) return Number(Math.floor(a / LINE_BYTES) === Math.floor(b / LINE_BYTES));
  return 1 - Math.abs(a - b) / LINE_BYTES;
}

/** Pairs each access with at most one of the other's, the nearest first. */
function clashOf(a: Stream, b: Stream, isAligned: boolean): Clash {
  const left = new Map<OffsetTally, number>();
  const step = Math.min(a.bytes, b.bytes, 4);
  let [accesses, same, most] = [0, 0, 0];
  let offsets: Clash['offsets'] = [0, 0];
  for (let distance = 0; distance < LINE_BYTES; distance += step) {
    for (const [from, ours] of a.byOffset) {
      for (const to of distance === 0 ? [from] : [from - distance, from + distance]) {
        const theirs = b.byOffset.get(to);
        const chance = theirs && chanceOfOneLine(from, to, isAligned);
        if (!chance) continue;
        const met = chance * pairUp(ours, theirs, left);
        accesses += met;
        if (from < to + b.bytes && to < from + a.bytes) same += met;
        if (met > most) [most, offsets] = [met, [from, to]];
      }
    }
  }
  // Samples of a large array that both use all of are mostly neighbours, and only sometimes the same.
  return { streams: [a, b], isSameBytes: same > accesses * LEAST_SHARE, accesses, offsets };
}

/** For one process. `lineOf` names a point's line of code. */
export function findClashes(
  segments: Signed<SegmentEntry>[],
  lineOf: (point: number) => string,
  isAligned: (memory: number) => boolean,
): Clash[] {
  const totals = new Map<number, number>();
  for (const { thread, samples } of segments) {
    totals.set(
      thread,
      samples.reduce((sum, [, , , , , weight]) => sum + weight, totals.get(thread) ?? 0),
    );
  }
  const streams = streamsOf(segments, lineOf);
  const clashes = streams.flatMap((a, index) =>
    streams.slice(0, index).flatMap((b) => {
      if (a.thread === b.thread || a.memory !== b.memory || !((a.kind | b.kind) & WRITE)) return [];
      const clash = clashOf(b, a, isAligned(a.memory));
      const total = Math.min(totals.get(a.thread)!, totals.get(b.thread)!);
      return clash.accesses >= Math.max(LEAST_ACCESSES, total * LEAST_SHARE) ? [clash] : [];
    }),
  );
  // Padding gains little between two things that are each fought over, such as a lock and its data.
  const contended = new Set(clashes.flatMap((clash) => (clash.isSameBytes ? clash.streams : [])));
  return clashes.filter(
    (clash) => clash.isSameBytes || !clash.streams.every((one) => contended.has(one)),
  );
}
