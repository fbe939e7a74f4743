import { now } from '../machine/clock.js';
import type { Question } from './client-driver.js';
import type { Report } from './messages.js';
import { MOST_TIMINGS } from './stopwatch.js';

/** The batches of a strategy that defers its adds. */
export interface Flushes {
  count: number;
  /** From each one's first add until its answer. */
  ms: number;
  longestMs: number;
  /** The most adds that the thread's clients had made and not had answered. */
  mostHeld: number;
}

const IDLE_TIMINGS = 64;

/** How long a thread's clients waited. The driver reads the clock at each answer anyway. */
export class AnswerLog {
  readonly #at: number[] = [];
  readonly #ms: number[] = [];
  readonly #flushes: Flushes = { count: 0, ms: 0, longestMs: 0, mostHeld: 0 };

  constructor(
    private readonly isTimed: boolean,
    private readonly defers = false,
  ) {}

  note({ askedAt, adds }: Question, time: number, held: number): void {
    const ms = time - askedAt;
    if (this.isTimed && this.#ms.length < MOST_TIMINGS) {
      this.#at.push(askedAt);
      this.#ms.push(ms);
    }
    if (!this.defers || adds === 0) return;
    const flushes = this.#flushes;
    flushes.count++;
    flushes.ms += ms;
    flushes.longestMs = Math.max(flushes.longestMs, ms);
    flushes.mostHeld = Math.max(flushes.mostHeld, held);
  }

  end(): Pick<Report, 'timings' | 'flushes'> {
    const timings = this.isTimed && {
      at: Float64Array.from(this.#at),
      ms: Float64Array.from(this.#ms),
      idleMs: Float64Array.from({ length: IDLE_TIMINGS }, () => -now() + now()),
    };
    return { ...(timings && { timings }), ...(this.defers && { flushes: this.#flushes }) };
  }
}
