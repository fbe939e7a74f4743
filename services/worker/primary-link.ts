import { atMost, tellParent } from '../../lib/platform/lifecycle.js';
import type { Thread } from '../../lib/stacks/index.js';
import type { ToPrimary, ToWorker } from './messages.js';

const DUMP_PATIENCE_MS = 500;

/**
 * Asking the primary costs more than a tiny job does. So for this long after a grant, its cores go
 * straight to this process's next job. That is the most by which another process can be overtaken.
 */
const TURN_MS = 5;

export interface Lease {
  cpus: number[];
  release(): void;
}

interface Waiter {
  count: number;
  resolve(lease: Lease): void;
}

const tell: (message: ToPrimary) => void = tellParent;

/** A worker process's side of its channel to the primary. */
export class PrimaryLink {
  /** In order of arrival. */
  readonly #waiters = new Map<number, Waiter>();
  readonly #dumpWaiters: ((threads: Thread[]) => void)[] = [];
  #lastId = 0;

  constructor() {
    process.on('message', (message: ToWorker) => {
      if (message.type === 'dump') this.#dumpWaiters.shift()?.(message.threads);
      else this.#hand(message.id, message.id, message.cpus, performance.now() + TURN_MS);
    });
  }

  /** Rejects with the signal's reason if it aborts first. */
  lease(count: number, signal: AbortSignal): Promise<Lease> {
    signal.throwIfAborted();
    const id = ++this.#lastId;
    tell({ type: 'request', id, count });
    return new Promise((resolve, reject) => {
      this.#waiters.set(id, { count, resolve });
      signal.addEventListener('abort', () => {
        if (this.#waiters.delete(id)) tell({ type: 'release', id });
        reject(signal.reason as Error);
      });
    });
  }

  /** Undefined if the primary does not answer in time. */
  primaryThreads(): Promise<Thread[] | undefined> {
    tell({ type: 'dump' });
    return atMost(DUMP_PATIENCE_MS, new Promise((resolve) => this.#dumpWaiters.push(resolve)));
  }

  /** A grant that nobody waits for was withdrawn, and the primary has been told. */
  #hand(waiterId: number, leaseId: number, cpus: number[], turnEndsAt: number): void {
    const waiter = this.#waiters.get(waiterId);
    this.#waiters.delete(waiterId);
    waiter?.resolve({
      cpus,
      release: () => {
        const [nextId, next] = this.#waiters.entries().next().value ?? [];
        const isPassedOn = next?.count === waiter.count && performance.now() < turnEndsAt;
        tell({ type: 'release', id: isPassedOn ? nextId! : leaseId });
        if (isPassedOn) this.#hand(nextId!, leaseId, cpus, turnEndsAt);
      },
    });
  }
}
