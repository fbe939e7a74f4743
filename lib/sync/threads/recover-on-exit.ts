/** Puts right what a dead thread left half done. It may be async. */
export type Repair = () => unknown;

export interface Recoverable {
  /** Takes back what a thread that has ended still holds, and says whether it held anything. */
  recover(threadId: number, repair?: Repair): boolean;
}

/** The part of a `Worker` that is needed. */
export interface Mortal {
  readonly threadId: number;
  prependOnceListener(event: 'exit', listener: () => void): unknown;
}

/**
 * When `worker` ends, recovers each of `shared`. For each lock that it died holding, `repair` runs
 * first, while the lock still keeps other threads out.
 */
export function recoverOnExit<Shared extends Recoverable>(
  worker: Mortal,
  shared: readonly Shared[],
  repair?: (lock: Shared, threadId: number) => unknown,
): void {
  const { threadId } = worker;
  if (!(threadId >= 0)) throw new RangeError('recoverOnExit needs a Worker that has not exited');
  if (
    !Array.isArray(shared) ||
    !shared.every((one: Shared) => typeof one?.recover === 'function')
  ) {
    throw new TypeError('recoverOnExit needs a list of things that have a recover method');
  }
  if (repair !== undefined && typeof repair !== 'function') {
    throw new TypeError(`repair must be a function, not ${typeof repair}`);
  }
  // First, so that the other listeners find the locks free.
  worker.prependOnceListener('exit', () => {
    for (const one of shared as readonly Shared[]) {
      try {
        one.recover(threadId, () => repair?.(one, threadId));
      } catch (error) {
        // Thrown later, so that it keeps no other lock shut and no other listener from running.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  });
}
