// Finds rings of threads that could each hold one lock and wait for the next one's.
import type { LockUse, NestingEntry } from '../journal.js';

/** A thread held `from`, among others, when it asked for another. */
export interface LockStep extends NestingEntry {
  from: LockUse;
}

export const lockId = ({ memory, byteOffset }: LockUse): string => `${memory} ${byteOffset}`;

const excludes = (one: LockUse, other: LockUse): boolean =>
  lockId(one) === lockId(other) && !(one.isToRead && other.isToRead);

/** Not if both happen inside some other lock. */
const canOverlap = (one: LockStep, other: LockStep): boolean =>
  !one.held.some((use) => other.held.some((theirs) => excludes(use, theirs)));

type StepsByLock = Map<string, LockStep[]>;

function byLock(steps: LockStep[], end: 'from' | 'wanted'): StepsByLock {
  const groups: StepsByLock = new Map();
  for (const step of steps) {
    const id = lockId(step[end]);
    if (!groups.has(id)) groups.set(id, []);
    groups.get(id)!.push(step);
  }
  return groups;
}

/** Drops the steps that no ring leads to. In a program that keeps one order, that is all of them. */
function reachedFromRings(steps: LockStep[], out: StepsByLock): LockStep[] {
  const stepsInto = new Map([...byLock(steps, 'wanted')].map(([id, { length }]) => [id, length]));
  const cleared = new Set([...out.keys()].filter((id) => !stepsInto.has(id)));
  for (const id of cleared) {
    for (const next of out.get(id)?.map(({ wanted }) => lockId(wanted)) ?? []) {
      stepsInto.set(next, stepsInto.get(next)! - 1);
      if (stepsInto.get(next) === 0) cleared.add(next);
    }
  }
  return steps.filter(({ from }) => !cleared.has(lockId(from)));
}

function shortestRing(first: LockStep, out: StepsByLock): LockStep[] | undefined {
  const paths = [[first]];
  const seen = new Set<string>();
  for (const path of paths) {
    const { wanted } = path.at(-1)!;
    for (const step of out.get(lockId(wanted)) ?? []) {
      if (!excludes(wanted, step.from) || !path.every((one) => canOverlap(one, step))) continue;
      if (excludes(step.wanted, first.from)) return [...path, step];
      if (!seen.has(lockId(step.wanted))) paths.push([...path, step]);
      seen.add(lockId(step.wanted));
    }
  }
  return undefined;
}

/** At most one for each stack that asks for a lock. */
export function findLockRings(nestings: NestingEntry[]): LockStep[][] {
  const steps = nestings.flatMap((nesting) => nesting.held.map((from) => ({ ...nesting, from })));
  const out = byLock(steps, 'from');
  const rings: LockStep[][] = [];
  const named = new Set<number>();
  for (const step of reachedFromRings(steps, out)) {
    const ring = named.has(step.wanted.point) ? undefined : shortestRing(step, out);
    if (!ring) continue;
    rings.push(ring);
    for (const { wanted } of ring) named.add(wanted.point);
  }
  return rings;
}
