// Finds cycles of threads that could each hold one lock and wait for the next one's.
import { lockId, type LockUse, type NestingEntry } from '../journal.js';

/** A thread held `from`, among others, when it asked for another. */
export interface LockStep extends NestingEntry {
  from: LockUse;
}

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

/** The locks that `start` leads to and that are not yet `seen`, each after all that it leads to. */
function walk(start: string, next: (id: string) => string[], seen: Set<string>): string[] {
  const finished: string[] = [];
  const path = [{ id: '', left: [start] }];
  for (let top; (top = path.at(-1));) {
    const id = top.left.pop();
    if (id === undefined) finished.push(path.pop()!.id);
    else if (!seen.has(id)) {
      seen.add(id);
      path.push({ id, left: next(id) });
    }
  }
  return finished.slice(0, -1);
}

/** Keeps the steps inside strongly connected components, by Kosaraju's two passes. No other is on a cycle. */
function withinComponents(steps: LockStep[]): LockStep[] {
  const [out, into] = [byLock(steps, 'from'), byLock(steps, 'wanted')];
  const after = (id: string): string[] => out.get(id)?.map(({ wanted }) => lockId(wanted)) ?? [];
  const before = (id: string): string[] => into.get(id)?.map(({ from }) => lockId(from)) ?? [];
  const [ordered, placed] = [new Set<string>(), new Set<string>()];
  const roots = new Map<string, string>();
  for (const root of [...out.keys()].flatMap((id) => walk(id, after, ordered)).reverse()) {
    for (const id of walk(root, before, placed)) roots.set(id, root);
  }
  return steps.filter(({ from, wanted }) => roots.get(lockId(from)) === roots.get(lockId(wanted)));
}

function shortestCycle(
  first: LockStep,
  out: StepsByLock,
  written: Set<string>,
): LockStep[] | undefined {
  // A reader waits for another if a writer stands between them.
  const waitsFor = (wanted: LockUse, held: LockUse): boolean =>
    excludes(wanted, held) || (lockId(wanted) === lockId(held) && written.has(lockId(held)));
  const paths = [[first]];
  const seen = new Set<string>();
  for (const path of paths) {
    const { wanted } = path.at(-1)!;
    for (const step of out.get(lockId(wanted)) ?? []) {
      if (!waitsFor(wanted, step.from) || !path.every((one) => canOverlap(one, step))) continue;
      if (waitsFor(step.wanted, first.from)) return [...path, step];
      if (!seen.has(lockId(step.wanted))) paths.push([...path, step]);
      seen.add(lockId(step.wanted));
    }
  }
  return undefined;
}

/** At most one for each stack that asks for a lock. */
export function findLockCycles(nestings: NestingEntry[]): LockStep[][] {
  const steps = withinComponents(
    nestings.flatMap((nesting) => nesting.held.map((from) => ({ ...nesting, from }))),
  );
  const written = new Set(
    nestings.flatMap(({ wanted }) => (wanted.isToRead ? [] : lockId(wanted))),
  );
  const out = byLock(steps, 'from');
  const cycles: LockStep[][] = [];
  const named = new Set<number>();
  for (const step of steps) {
    const cycle = named.has(step.wanted.point) ? undefined : shortestCycle(step, out, written);
    if (!cycle) continue;
    cycles.push(cycle);
    for (const { wanted } of cycle) named.add(wanted.point);
  }
  return cycles;
}
