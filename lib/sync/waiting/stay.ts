import { performance } from 'node:perf_hooks';
import { now } from './clock.js';
import type { Park } from './protocol.js';

const LONGEST_STAY_MS = 20;

/** Runs only while the event loop has work. */
const busyClock = (): number => now() - performance.nodeTiming.idleTime;

/**
 * A free lock is not kept for an async waiter whose event loop is busy, so that waiter could miss
 * every turn. Once it has missed one it stays for the next, blocking, for half as long as it was busy.
 */
export class Stay {
  #leftAt = 0;
  #until = 0;

  missedTurn(): void {
    this.#until = now() + Math.min((busyClock() - this.#leftAt) / 2, LONGEST_STAY_MS);
  }

  /** For the sleep of a waiter whose turn it is. */
  at(park: Park): Park {
    this.#leftAt = busyClock();
    const leftMs = this.#until - now();
    return leftMs > 0 ? { ...park, maxMs: leftMs, isBlocking: true } : park;
  }
}
