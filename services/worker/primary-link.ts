import { atMost, MOST_MISSED_PULSES, PULSE_MS, tellParent } from '../../lib/platform/lifecycle.js';
import type { Thread } from '../../lib/stacks/index.js';
import type { ToPrimary, ToWorker } from './messages.js';

const DUMP_PATIENCE_MS = 500;

/** A request for more cores than the host has gets all of them. */
export const ALL_CORES = Number.MAX_SAFE_INTEGER;

export interface Grant {
  cpus: number[];
  release: () => void;
}

const tell: (message: ToPrimary) => void = tellParent;

/** A worker process's side of its channel to the primary. */
export class PrimaryLink {
  readonly #asking = new Map<number, (cpus: number[]) => void>();
  readonly #dumpWaiters: ((threads: Thread[]) => void)[] = [];
  #lastId = 0;
  #missedPulses = 0;

  /** `onChange` is called when the primary falls silent, and when it answers again. */
  constructor(onChange: () => void) {
    process.on('message', (message: ToWorker) => {
      const wasSilent = this.isSilent;
      this.#missedPulses = 0;
      if (wasSilent) onChange();
      if (message.type === 'dump') this.#dumpWaiters.shift()?.(message.threads);
      // A grant that nobody waits for was withdrawn, and the primary has been told.
      if (message.type === 'grant') this.#asking.get(message.id)?.(message.cpus);
    });
    setInterval(() => {
      if (++this.#missedPulses === MOST_MISSED_PULSES) onChange();
    }, PULSE_MS).unref();
  }

  /** It is frozen, so no cores will be granted. */
  get isSilent(): boolean {
    return this.#missedPulses >= MOST_MISSED_PULSES;
  }

  /** Rejects with the signal's reason if it aborts first. */
  lease(count: number, signal: AbortSignal): Promise<Grant> {
    signal.throwIfAborted();
    const id = ++this.#lastId;
    const release = (): void => tell({ type: 'release', id });
    tell({ type: 'request', id, count });
    return new Promise((resolve, reject) => {
      this.#asking.set(id, (cpus) => {
        this.#asking.delete(id);
        resolve({ cpus, release });
      });
      signal.addEventListener('abort', () => {
        if (this.#asking.delete(id)) release();
        reject(signal.reason as Error);
      });
    });
  }

  /** Undefined if the primary does not answer in time. */
  primaryThreads(): Promise<Thread[] | undefined> {
    tell({ type: 'dump' });
    return atMost(DUMP_PATIENCE_MS, new Promise((resolve) => this.#dumpWaiters.push(resolve)));
  }
}
