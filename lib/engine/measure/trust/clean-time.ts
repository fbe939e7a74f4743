// The moments of a run in which every thread was on its core, and what was done in them.
import { sum } from '../../../stats/median.js';
import { MARK, type Checkpoints } from '../../threads/records/checkpoints.js';
import type { PlanOutcome } from '../../threads/plan.js';

/** Less than this is a few batches, too few for a rate. */
export const LEAST_CLEAN_MS = 2;

export interface CleanTime {
  /** Of the time from the first thread's start until the first thread's end. */
  share: number;
  /** The time that `ops` were counted in. */
  ms: number;
  /** For each thread. */
  ops: number[];
}

export type TimeSpan = [from: number, to: number];

const lengthOf = (spans: TimeSpan[]): number => sum(spans.map(([from, to]) => to - from));

function spansOf({ times, marks }: Checkpoints, isWanted: (mark: number) => boolean): TimeSpan[] {
  const spans: TimeSpan[] = [];
  for (let at = 1; at < times.length; at++) {
    if (!isWanted(marks[at]!)) continue;
    const last = spans.at(-1);
    if (last?.[1] === times[at - 1]!) last[1] = times[at]!;
    else spans.push([times[at - 1]!, times[at]!]);
  }
  return spans;
}

function overlapOf(some: TimeSpan[], others: TimeSpan[]): TimeSpan[] {
  const shared: TimeSpan[] = [];
  for (let one = 0, other = 0; one < some.length && other < others.length;) {
    const [a, b] = [some[one]!, others[other]!];
    const [from, to] = [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
    if (from < to) shared.push([from, to]);
    if (a[1] < b[1]) one++;
    else other++;
  }
  return shared;
}

/** The first checkpoint at or after `time`, or else the last. */
function indexAt({ times }: Checkpoints, time: number): number {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle]! < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const checkpointFrom = (checkpoints: Checkpoints, time: number): number =>
  checkpoints.times[indexAt(checkpoints, time)]!;

function checkpointUntil(checkpoints: Checkpoints, time: number): number {
  const at = indexAt(checkpoints, time);
  return checkpoints.times[checkpoints.times[at]! > time ? at - 1 : at]!;
}

function opsAt(checkpoints: Checkpoints, time: number): number {
  const { times, ops } = checkpoints;
  const at = indexAt(checkpoints, time);
  if (times[at]! <= time) return ops[at]!;
  const part = (time - times[at - 1]!) / (times[at]! - times[at - 1]!);
  return ops[at - 1]! + part * (ops[at]! - ops[at - 1]!);
}

export const cleanSpansOf = (threads: Checkpoints[]): TimeSpan[] =>
  threads.map((one) => spansOf(one, (mark) => mark === MARK.clean)).reduce(overlapOf);

/** Null where time off the core cannot be seen. */
export function cleanTimeOf({ reports, closesAt, windowMs }: PlanOutcome): CleanTime | null {
  const all = reports.flatMap(({ checkpoints }) => checkpoints ?? []);
  const working = all.filter(({ ops }) => ops.at(-1)! > 0);
  if (working.length === 0) return null;
  const endsAt = Math.min(closesAt, ...all.map(({ times }) => times.at(-1)!));
  const run: TimeSpan[] = [[Math.min(...all.map(({ times }) => times[0]!)), endsAt]];

  const clean = cleanSpansOf(all);
  const skipped = all.map((one) => spansOf(one, (mark) => mark === MARK.skipped));
  const seenMs = lengthOf(skipped.map(outside).reduce(overlapOf, run));

  // A batch that reaches out of a span ran partly with no contention, so it is left out whole.
  const wholeBatches = clean.map(([from, to]): TimeSpan => [
    Math.max(...working.map((one) => checkpointFrom(one, from))),
    to >= endsAt ? endsAt : Math.min(...working.map((one) => checkpointUntil(one, to))),
  ]);
  const counted = overlapOf(
    wholeBatches.filter(([from, to]) => from < to),
    [[closesAt - windowMs, endsAt]],
  );
  return {
    share: seenMs > 0 ? Math.min(1, lengthOf(overlapOf(clean, run)) / seenMs) : 0,
    ms: lengthOf(counted),
    ops: reports.map(({ checkpoints }) =>
      checkpoints
        ? sum(counted.map(([from, to]) => opsAt(checkpoints, to) - opsAt(checkpoints, from)))
        : 0,
    ),
  };
}

function outside(spans: TimeSpan[]): TimeSpan[] {
  const starts = [-Infinity, ...spans.map(([, to]) => to)];
  return starts.map((from, at) => [from, spans[at]?.[0] ?? Infinity]);
}
