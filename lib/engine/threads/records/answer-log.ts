import { now } from '../../machine/clock.js';
import { MOST_TIMINGS, type Timings } from './stopwatch.js';

/** The batches of a strategy that defers its adds. */
export interface Flushes {
  count: number;
  /** From each one's first add until it was sent. Its answer may lie unread while other clients work. */
  ms: number;
  longestMs: number;
  mostAdds: number;
}

/** A read, an add, or a batch of adds. */
export interface Question {
  /** When its first operation began, and when that operation's work was done. */
  since: number;
  askedAt: number;
  /** 0 for a read. */
  adds: number;
  /** For a batch: when it was on its way. */
  sentAt?: number;
}

const IDLE_TIMINGS = 64;

/** How long a thread's clients waited. The driver reads the clock at each answer anyway. */
export class AnswerLog {
  readonly #at: number[] = [];
  readonly #ms: number[] = [];
  readonly #flushes: Flushes = { count: 0, ms: 0, longestMs: 0, mostAdds: 0 };

  constructor(
    private readonly isTimed: boolean,
    private readonly defers = false,
  ) {}

  note({ askedAt, adds, sentAt }: Question, time: number): void {
    if (this.isTimed && this.#ms.length < MOST_TIMINGS) {
      this.#at.push(askedAt);
      this.#ms.push(time - askedAt);
    }
    if (!this.defers || sentAt === undefined) return;
    const [flushes, ms] = [this.#flushes, sentAt - askedAt];
    flushes.count++;
    flushes.ms += ms;
    flushes.longestMs = Math.max(flushes.longestMs, ms);
    flushes.mostAdds = Math.max(flushes.mostAdds, adds);
  }

  end(): { timings?: Timings; flushes?: Flushes } {
    const timings = this.isTimed && {
      at: Float64Array.from(this.#at),
      ms: Float64Array.from(this.#ms),
      idleMs: Float64Array.from({ length: IDLE_TIMINGS }, () => -now() + now()),
    };
    return { ...(timings && { timings }), ...(this.defers && { flushes: this.#flushes }) };
  }
}
