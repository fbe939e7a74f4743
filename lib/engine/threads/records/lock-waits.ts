/** Enough to see what waits are like, and few enough for a span. */
const MOST_KEPT = 8;

export interface LockWait {
  at: number;
  ms: number;
  /** Such as `Mutex.lock`. */
  operation: string;
}

/** The times that a thread slept on a lock. A wait that ends while it still spins is not seen. */
export interface LockWaits {
  count: number;
  ms: number;
  /** Longest first. */
  longest: LockWait[];
}

export const addWaits = (some: LockWaits | undefined, more: LockWaits): LockWaits => ({
  count: (some?.count ?? 0) + more.count,
  ms: (some?.ms ?? 0) + more.ms,
  longest: [...(some?.longest ?? []), ...more.longest]
    .sort((a, b) => b.ms - a.ms)
    .slice(0, MOST_KEPT),
});

export class LockWaitLog {
  waits: LockWaits | undefined;
  #operation: string | undefined;
  #since = 0;

  blocked(operation: string, time: number): void {
    this.#operation = /lock$/i.test(operation) ? operation : undefined;
    this.#since = time;
  }

  /** The thread now holds the lock, so the usual case is two additions. */
  resumed(time: number): void {
    const [operation, at, { waits }] = [this.#operation, this.#since, this];
    if (operation === undefined) return;
    const ms = time - at;
    if (waits && ms <= (waits.longest[MOST_KEPT - 1]?.ms ?? -1)) {
      waits.count++;
      waits.ms += ms;
    } else this.waits = addWaits(waits, { count: 1, ms, longest: [{ at, ms, operation }] });
  }
}
