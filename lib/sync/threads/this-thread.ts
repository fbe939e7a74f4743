import { threadId } from 'node:worker_threads';
import type { Handle } from '../memory.js';

export interface WaitFor {
  /** Such as `Mutex.lock` or `Channel.receive`. */
  readonly operation: string;
  readonly on: Handle<string>;
  /** What is waited for, if it is a lock. */
  readonly lock?: HeldLock;
}

export interface Wait extends WaitFor {
  readonly timeoutMs: number;
}

/** What dumps and `counterlab check` ask of a lock. */
export interface HeldLock {
  readonly handle: Handle<string>;
  /** Each one's `threadId`. It is read plainly, so it orders nothing. */
  readonly holders: number[];
}

/** Sees this thread's blocking calls, for thread dumps and deadlock detection. */
export interface WaitWatcher {
  /** This thread's `threadId`, if given. A lock records that whatever is said here. */
  readonly id?: number;
  /** Called when a blocking call first goes to sleep. */
  blocked(wait: Wait): void;
  resumed(): void;
}

export const thisThread: { watcher: WaitWatcher | undefined } = { watcher: undefined };

export function watchWaits(watcher: WaitWatcher | undefined): void {
  thisThread.watcher = watcher;
}

/** How a thread signs a word of shared memory, in which 0 means nobody. */
export const OWN_MARK = threadId + 1;

export function markOf(id: number): number {
  if (Number.isInteger(id) && id >= 0 && id <= 2 ** 29) return id + 1;
  const hint = id === -1 ? ": read a worker's threadId before it exits" : '';
  throw new RangeError(`threadId must be a whole number, 0 or more, not ${String(id)}${hint}`);
}
