import { TimeoutError } from './errors.js';
import type { Handle } from './memory.js';

/** Sleep while `word[index]` is `expected`, for at most `maxMs`. */
export type Park = { index: number; maxMs?: number } & (
  { word: Int32Array; expected: number } | { word: BigInt64Array; expected: bigint }
);

/**
 * The slow path of a primitive, written once for both its blocking call and its async twin.
 * It yields whenever it has to sleep, may be resumed for no reason, and gets a last look after
 * every sleep. On a time-out a `TimeoutError` is thrown into it at the `yield`.
 */
export type Protocol<T> = Generator<Park, T, void>;

export interface Wait {
  /** Such as `Mutex.lock` or `Channel.receive`. */
  readonly operation: string;
  readonly on: Handle<string>;
  readonly timeoutMs: number;
}

/** Sees this thread's blocking calls, for thread dumps and deadlock detection. */
export interface WaitWatcher {
  /** From 1 to 2^29. A `Mutex` that this thread holds shows it as its `holder`. */
  readonly id: number;
  /** Called when a blocking call first goes to sleep. */
  blocked(wait: Wait): void;
  resumed(): void;
}

export const thisThread: { id: number; watcher: WaitWatcher | undefined } = {
  id: 0,
  watcher: undefined,
};

export function watchWaits(watcher: WaitWatcher | undefined): void {
  thisThread.id = watcher?.id ?? 0;
  thisThread.watcher = watcher;
}

export function checkTimeout(timeoutMs: number): number {
  if (typeof timeoutMs === 'number' && timeoutMs >= 0) return timeoutMs;
  throw new RangeError(`timeoutMs must be a number, 0 or more, not ${String(timeoutMs)}`);
}

export function timedOut({ operation, timeoutMs }: Omit<Wait, 'on'>): TimeoutError {
  return new TimeoutError(`${operation} timed out after ${timeoutMs} ms`);
}

/** The overloads of `Atomics.wait` do not take a union. */
function waitArguments(park: Park, leftMs: number): [Int32Array, number, number, number] {
  const ms = Math.min(leftMs, park.maxMs ?? Infinity);
  return [park.word as Int32Array, park.index, park.expected as number, ms];
}

export function block<T>(protocol: Protocol<T>, wait: Wait): T {
  const deadline = performance.now() + checkTimeout(wait.timeoutMs);
  let step = protocol.next();
  if (step.done) return step.value;
  thisThread.watcher?.blocked(wait);
  try {
    while (!step.done) {
      const leftMs = deadline - performance.now();
      if (leftMs > 0) Atomics.wait(...waitArguments(step.value, leftMs));
      step = leftMs > 0 ? protocol.next() : protocol.throw(timedOut(wait));
    }
    return step.value;
  } finally {
    thisThread.watcher?.resumed();
  }
}

export async function blockAsync<T>(protocol: Protocol<T>, wait: Wait): Promise<T> {
  const deadline = performance.now() + checkTimeout(wait.timeoutMs);
  let step = protocol.next();
  if (step.done) return step.value;
  // A pending `Atomics.waitAsync` does not keep Node's event loop alive; a timer does.
  const keepAlive = setInterval(() => undefined, 2 ** 30);
  try {
    while (!step.done) {
      const leftMs = deadline - performance.now();
      if (leftMs > 0) await Atomics.waitAsync(...waitArguments(step.value, leftMs)).value;
      step = leftMs > 0 ? protocol.next() : protocol.throw(timedOut(wait));
    }
    return step.value;
  } finally {
    clearInterval(keepAlive);
  }
}
