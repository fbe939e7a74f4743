import { recordFrom, type JobRecord } from '../../../lib/platform/store/job-record.js';
import type { JobStore } from '../../../lib/platform/store/job-store.js';

/** The ended job; `gone` if it expired; `timeout` if the wait ran out or was given up. */
export type Awaited = JobRecord | 'gone' | 'timeout';

export interface JobWaiter {
  outcome: Promise<Awaited>;
  giveUp: () => void;
}

/** Requests that wait for a job to end. One subscription serves them all. */
export class Waiters {
  readonly #byJob = new Map<string, Set<(outcome: Awaited) => void>>();

  constructor(private readonly store: JobStore) {}

  get size(): number {
    return [...this.#byJob.values()].reduce((total, { size }) => total + size, 0);
  }

  /** Call it before the job could end, or read the job afterwards. */
  add(id: string, ms: number): JobWaiter {
    let settle!: (outcome: Awaited) => void;
    const others = this.#byJob.get(id) ?? new Set();
    const giveUp = (): void => settle('timeout');
    const timer = setTimeout(giveUp, ms);
    const outcome = new Promise<Awaited>((resolve) => {
      settle = (found) => {
        if (!others.delete(settle)) return;
        if (others.size === 0) this.#byJob.delete(id);
        clearTimeout(timer);
        resolve(found);
      };
    });
    this.#byJob.set(id, others.add(settle));
    return { outcome, giveUp };
  }

  onEnded(message: string): void {
    for (const line of message.split('\n')) {
      const id = line.slice(0, line.indexOf(' '));
      if (this.#byJob.has(id))
        this.#answer(id, recordFrom(JSON.parse(line.slice(id.length)) as string[]));
    }
  }

  /** Finds the endings that were announced while the subscription was down. */
  async catchUp(): Promise<void> {
    for (const id of await this.store.closedAmong([...this.#byJob.keys()])) {
      if (this.#byJob.has(id)) this.#answer(id, (await this.store.read(id)) ?? 'gone');
    }
  }

  releaseAll(): void {
    for (const id of this.#byJob.keys()) this.#answer(id, 'timeout');
  }

  #answer(id: string, outcome: Awaited): void {
    for (const settle of this.#byJob.get(id) ?? []) settle(outcome);
  }
}
