import { threadId } from 'node:worker_threads';
import type { Handle } from '../memory.js';

export interface Wait {
  /** Such as `Mutex.lock` or `Channel.receive`. */
  readonly operation: string;
  readonly on: Handle<string>;
  readonly timeoutMs: number;
}

/** Sees this thread's blocking calls, for thread dumps and deadlock detection. */
export interface WaitWatcher {
  /**
   * From 1 to 2^29. A `Mutex` that this thread holds shows it as its `holder`. Give the `threadId`:
   * under any other id, `recover` cannot tell that the lock is this thread's.
   */
  readonly id: number;
  /** Called when a blocking call first goes to sleep. */
  blocked(wait: Wait): void;
  resumed(): void;
}

/**
 * A `Mutex` has 30 bits in which to say both who holds it and what `holder` shows. A badge is a
 * `threadId`; or that plus WATCHED, if it is the watcher's id too; or ALIASED plus any other id − 1.
 */
const WATCHED = 2 ** 28;
const ALIASED = 2 ** 29;

function badgeFor(id: number): number {
  if (id !== 0 && id !== threadId) return ALIASED + id - 1;
  return (threadId % WATCHED) + (id === 0 ? 0 : WATCHED);
}

export const isBadgeOf = (badge: number, id: number): boolean =>
  badge < ALIASED && badge % WATCHED === id % WATCHED;

export const watcherIdIn = (badge: number): number =>
  badge < ALIASED ? Math.max(badge - WATCHED, 0) : badge - ALIASED + 1;

export const thisThread: { badge: number; watcher: WaitWatcher | undefined } = {
  badge: badgeFor(0),
  watcher: undefined,
};

export function watchWaits(watcher: WaitWatcher | undefined): void {
  thisThread.badge = badgeFor(watcher?.id ?? 0);
  thisThread.watcher = watcher;
}

/** How a thread signs a word of shared memory, in which 0 means nobody. */
export const OWN_MARK = threadId + 1;

export function markOf(id: number): number {
  if (Number.isInteger(id) && id >= 0 && id <= 2 ** 29) return id + 1;
  const hint = id === -1 ? ": read a worker's threadId before it exits" : '';
  throw new RangeError(`threadId must be a whole number, 0 or more, not ${String(id)}${hint}`);
}
