import { performance } from 'node:perf_hooks';
import { now } from './clock.js';
import type { Park, Protocol, Waking } from './protocol.js';

/** Each millisecond of the program's own work earns this much, which all its waiters share. */
const STAY_PER_BUSY_MS = 0.5;
const MOST_CREDIT_MS = 20;

let creditMs = 0;
let earnedUntil = 0;
let stayedMs = 0;

/** Runs only while the event loop has work. Stays are left out, or one would cause the next. */
const busyClock = (): number => now() - performance.nodeTiming.idleTime - stayedMs;

/**
 * A free lock is not kept for an async waiter whose event loop is busy, so that waiter could miss
 * every turn. Once it has missed one it stays for the next, blocking, for half as long as it was busy.
 */
export class Stay {
  #leftAt = 0;
  #until = 0;

  missedTurn(): void {
    const time = busyClock();
    creditMs = Math.min(creditMs + (time - earnedUntil) * STAY_PER_BUSY_MS, MOST_CREDIT_MS);
    earnedUntil = time;
    this.#until = now() + (time - this.#leftAt) * STAY_PER_BUSY_MS;
  }

  /** The sleep of a waiter whose turn it is. */
  *sleep(park: Park): Protocol<Waking> {
    this.#leftAt = busyClock();
    const startedAt = now();
    const maxMs = Math.min(this.#until - startedAt, creditMs);
    if (maxMs <= 0) return yield park;
    const waking = yield { ...park, maxMs, isBlocking: true };
    const tookMs = now() - startedAt;
    stayedMs += tookMs;
    creditMs -= tookMs;
    return waking;
  }
}
