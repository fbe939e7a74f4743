// Which locks of `counterlab/sync` this thread holds, and which it asks for meanwhile.
import { promiseHooks } from 'node:v8';
import { threadId } from 'node:worker_threads';
import type { HeldLock } from '../../sync/threads/this-thread.js';
import { lockId, tell, tellGap, type LockPlace, type LockUse } from '../journal.js';
import { shadowFor } from './memory.js';
import { currentPoint } from './sites.js';

/** A stack costs microseconds, and most holds never have another lock taken inside them. */
let stacksLeft = 2000;
const MOST_PAIRS = 100_000;

export class Hold {
  readonly lock: HeldLock;
  readonly isToRead: boolean;
  point = 0;

  constructor(lock: HeldLock, isToRead: boolean) {
    this.lock = lock;
    this.isToRead = isToRead;
    if (stacksLeft > 0) [this.point, stacksLeft] = [currentPoint(0), stacksLeft - 1];
  }

  get use(): LockUse {
    return { ...placeOf(this.lock), isToRead: this.isToRead, point: this.point };
  }
}

const places = new WeakMap<HeldLock, LockPlace>();

/** The same for every copy of a lock, on every thread. */
function placeOf(lock: HeldLock): LockPlace {
  if (!places.has(lock)) {
    const { kind, memory, byteOffset } = lock.handle;
    const isWasm = Reflect.get(memory, Symbol.toStringTag) === 'WebAssembly.Memory';
    places.set(lock, {
      kind,
      memory: shadowFor(isWasm ? memory : memory.buffer)?.id ?? 0,
      byteOffset,
    });
  }
  return places.get(lock)!;
}

const nameOf = (lock: HeldLock): string => lockId(placeOf(lock));

const isSame = (one: HeldLock, other: HeldLock): boolean =>
  one === other ||
  (one.handle.byteOffset === other.handle.byteOffset && nameOf(one) === nameOf(other));

/** It may list some that have ended. Any thread may unlock a lock, so the lock itself is asked. */
let threadHolds: Hold[] = [];

/** Those of the running task: a promise's callback has the holds of the code that attached it. */
let taskHolds: Hold[] = [];
const holdsAfter = new WeakMap<Promise<unknown>, Hold[]>();
const grantedBy = new WeakMap<Promise<unknown>, Hold>();
let isFollowingTasks = false;

function followTasks(): void {
  isFollowingTasks = true;
  promiseHooks.createHook({
    init(promise, parent) {
      const holds = taskHolds.filter((hold) => threadHolds.includes(hold));
      const granted = grantedBy.get(parent);
      if (granted) holds.push(granted);
      if (holds.length > 0) holdsAfter.set(promise, holds);
    },
    before: (promise) => void (taskHolds = holdsAfter.get(promise) ?? []),
    after: () => void (taskHolds = []),
  });
}

const told = new Set<string>();
let pairs = 0;

/** A blocking call stops all the thread's tasks. An async one keeps only its own from unlocking. */
export function noteAsked(wanted: Hold, isAsync: boolean): void {
  threadHolds = threadHolds.filter(({ lock }) => lock.holders.includes(threadId));
  const held = threadHolds.filter(
    (hold) => (!isAsync || taskHolds.includes(hold)) && !isSame(hold.lock, wanted.lock),
  );
  if (held.length === 0 && (wanted.isToRead || wanted.lock.handle.kind !== 'RWLock')) return;
  const key = [...held, wanted].map(({ lock, isToRead }) => `${nameOf(lock)} ${isToRead}`).join();
  if (told.has(key)) return;
  if ((pairs += held.length || 1) > MOST_PAIRS) {
    return tellGap(
      'A thread nested over 100,000 pairs of locks. The order of the rest was not checked.',
    );
  }
  told.add(key);
  wanted.point ||= currentPoint(0);
  tell({ type: 'nesting', held: held.map(({ use }) => use), wanted: wanted.use });
}

function addHold(hold: Hold): void {
  threadHolds = threadHolds.filter(
    ({ lock, isToRead }) => (isToRead && hold.isToRead) || !isSame(lock, hold.lock),
  );
  threadHolds.push(hold);
}

/** Several tasks may be reading, so the lock cannot say whose hold has ended. */
export function noteReadEnded(lock: HeldLock): void {
  const reads = threadHolds.filter((hold) => isSame(hold.lock, lock));
  const ended = reads.find((hold) => taskHolds.includes(hold)) ?? reads[0];
  threadHolds = threadHolds.filter((hold) => hold !== ended);
}

export function noteTaken(hold: Hold): void {
  addHold(hold);
  taskHolds = threadHolds.filter((one) => one === hold || taskHolds.includes(one));
}

/** Returns the promise to give the program: whatever awaits that has the hold. */
export function noteTakenAsync(hold: Hold, taking: Promise<void>): Promise<void> {
  if (!isFollowingTasks) followTasks();
  const taken = taking.then(() => addHold(hold));
  grantedBy.set(taken, hold);
  return taken;
}
