// What a thread does about a taken Mutex before it sleeps: overtake, pause or stand aside.
import { now } from '../waiting/clock.js';
import { FIRST_PAUSE, LAST_PAUSE, spin } from '../waiting/spin.js';
import { CALLED, FREE, NEXT_WAITER, QUEUE, STATE, WAITING } from './mutex-words.js';

/**
 * While a called waiter wakes, the lock need not stand idle. But one that is this late may be
 * waiting for this very core.
 */
const OVERTAKE_MS = 0.05;
const OVERTAKES_PER_CLOCK_READ = 32;

/**
 * Time spent pausing is a debt, which time spent running pays off at half the rate. So it grows
 * only while the lock is too busy for one more thread, and then little is lost by standing back.
 */
const REPAYMENT = 0.5;
const MOST_DEBT_MS = 0.05;
const MOST_DEBT_BEHIND_SLEEPERS_MS = 0.002;

/**
 * A short section ends long before a pause would. Threads that only meet now and then look a few
 * times at once, or their pauses alone would run up a debt, and leave the work to one of them.
 */
const GLANCES = 3;
const FIRST_GLANCE = 32;
const MOST_DEBT_TO_GLANCE_MS = 0.01;

/** A first pause is about half the debt, so threads that hammer the lock take long turns. */
const PAUSE_PER_DEBT_MS = 500_000;
const LONGEST_FIRST_PAUSE = 65_536;
const LOOKS = 5;

/** To stand aside is to begin with a sleep, whether or not the lock is free. */
export type Manner = 'wait' | 'stand-aside';

export class BackOff {
  readonly #words: Int32Array;
  #debtMs = 0;
  #pausedUntil = 0;
  #overtakes = 0;
  #overtakingSince = 0;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  /** Says how to go on, or nothing if the lock was taken. */
  contend(lock: { tryLock(): boolean }): Manner | undefined {
    // A plain read will do: a stale one costs a turn, never exclusion.
    const queue = this.#words[QUEUE]!;
    if (queue & CALLED && this.#hasOvertakenEnough()) return 'stand-aside';
    if (queue & CALLED && !(queue & NEXT_WAITER) && lock.tryLock()) return undefined;
    this.forgetCall();
    if (this.#debtMs < MOST_DEBT_TO_GLANCE_MS && this.#glance(lock)) return undefined;
    const startedAt = now();
    const debtMs = Math.max(this.#debtMs - (startedAt - this.#pausedUntil) * REPAYMENT, 0);
    const manner = debtMs > MOST_DEBT_MS ? 'stand-aside' : this.#look(lock, debtMs);
    this.#pausedUntil = now();
    const owedMs = Math.min(debtMs + this.#pausedUntil - startedAt, 2 * MOST_DEBT_MS);
    this.#debtMs = manner === undefined ? owedMs : owedMs / 2;
    return manner;
  }

  forgetCall(): void {
    this.#overtakes = this.#overtakingSince = 0;
  }

  #hasOvertakenEnough(): boolean {
    if (++this.#overtakes % OVERTAKES_PER_CLOCK_READ !== 0) return false;
    const time = now();
    this.#overtakingSince ||= time;
    if (time - this.#overtakingSince < OVERTAKE_MS) return false;
    this.forgetCall();
    return true;
  }

  #glance(lock: { tryLock(): boolean }): boolean {
    const words = this.#words;
    for (let glance = 0; glance < GLANCES; glance++) {
      spin(FIRST_GLANCE << glance);
      if (!(words[QUEUE]! & ~WAITING) && words[STATE] === FREE && lock.tryLock()) return true;
    }
    return false;
  }

  #look(lock: { tryLock(): boolean }, debtMs: number): Manner | undefined {
    const words = this.#words;
    const byDebt = Math.min(debtMs * PAUSE_PER_DEBT_MS, LONGEST_FIRST_PAUSE) | 0;
    for (let look = 0; look < LOOKS; look++) {
      const least = Math.min(FIRST_PAUSE << look, LAST_PAUSE);
      spin(words[QUEUE] === 0 ? Math.max(byDebt, least) : least);
      const queue = words[QUEUE]!;
      if (queue & CALLED && debtMs > MOST_DEBT_BEHIND_SLEEPERS_MS) return 'stand-aside';
      if (!(queue & NEXT_WAITER) && lock.tryLock()) return undefined;
    }
    return 'wait';
  }
}
