import { now } from '../../machine/clock.js';
import type { Control } from '../control.js';
import type { Order } from '../messages.js';

/**
 * Counts one thread's operations. A start barrier is not enough for a fair rate, since a thread
 * that is early or late runs with no contention. So the operations that fall in the window, when
 * all threads are running, are counted apart.
 */
export class Odometer {
  ops = 0;
  windowOps = 0;
  readonly startedAt = now();
  #opensAt = Infinity;
  readonly #thread: number;
  readonly #durationMs: number;

  constructor(
    { thread, workers, durationMs = Infinity }: Order,
    private readonly control: Control,
  ) {
    this.#thread = thread;
    this.#durationMs = durationMs;
    control.announceRunning(this.startedAt, workers);
  }

  /** `count` operations were under way from `before` until `after`. */
  add(count: number, before: number, after: number): void {
    const { control } = this;
    control.setOps(this.#thread, (this.ops += count));
    const opensAt = this.#opening();
    const { cutAt } = control;
    const insideMs = Math.min(after, opensAt + this.#durationMs, cutAt) - Math.max(before, opensAt);
    // What straddles an edge of the window counts in proportion.
    if (insideMs > 0) this.windowOps += (count * insideMs) / (after - before);
    else if (after === before && after > opensAt && after < cutAt) this.windowOps += count;
  }

  isOverAt(time: number): boolean {
    return time >= this.#opening() + this.#durationMs || this.control.isStopped;
  }

  end(): void {
    this.control.announceFinished(now());
  }

  /** It is set once. */
  #opening(): number {
    return this.#opensAt < Infinity ? this.#opensAt : (this.#opensAt = this.control.opensAt);
  }
}
