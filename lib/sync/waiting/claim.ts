import type { Place } from '../memory.js';
import { unchecked } from '../unchecked.js';
import { arrivalStamp, arrivedBefore, now } from './clock.js';
import type { Park } from './protocol.js';

/** 0, or the arrival stamp of the oldest waiter, plus TO_WRITE if it is a writer. */
const CLAIM = 0;
const TO_WRITE = 1;

/** When the claimant last showed that it is alive, in milliseconds. */
const RENEWED_AT = 1;

export const RENEW_EVERY_MS = 20;
const LEASE_MS = 3 * RENEW_EVERY_MS;

/**
 * Whose turn it is at an `RWLock` or a `MessageQueue`. A waiter holds nothing but this claim, which
 * runs out unless it is renewed, so one that dies or is too busy to run keeps the others back only
 * for a moment.
 */
export class Claim {
  static readonly BYTES = 8;
  readonly #words: Int32Array;

  constructor({ memory, byteOffset }: Place) {
    this.#words = unchecked(new Int32Array(memory.buffer, byteOffset, 2));
  }

  static ticket(toWrite: boolean): number {
    return arrivalStamp(now()) | (toWrite ? TO_WRITE : 0);
  }

  /** A plain read will do: a stale one costs a turn, never exclusion. */
  get isEmpty(): boolean {
    return this.#words[CLAIM] === 0;
  }

  get isByWriter(): boolean {
    return (this.#live() & TO_WRITE) !== 0;
  }

  isBy(ticket: number): boolean {
    return Atomics.load(this.#words, CLAIM) === ticket;
  }

  /** Where to sleep, if an older waiter is ahead. Readers do not wait for each other. */
  giveWay(ticket: number): Park | undefined {
    const claim = this.#live();
    if (claim === 0 || !arrivedBefore(claim, ticket) || !((claim | ticket) & TO_WRITE)) return;
    return { word: this.#words, index: CLAIM, expected: claim, maxMs: RENEW_EVERY_MS };
  }

  /** Makes or renews a claim, unless an older one is there. */
  make(ticket: number): void {
    const words = this.#words;
    for (;;) {
      const claim = Atomics.load(words, CLAIM);
      if (claim !== 0 && arrivedBefore(claim, ticket)) return;
      Atomics.store(words, RENEWED_AT, now());
      if (Atomics.compareExchange(words, CLAIM, claim, ticket) !== claim) continue;
      if (claim !== 0 && claim !== ticket) Atomics.notify(words, CLAIM);
      return;
    }
  }

  withdraw(ticket: number): void {
    if (Atomics.compareExchange(this.#words, CLAIM, ticket, 0) === ticket) {
      Atomics.notify(this.#words, CLAIM);
    }
  }

  #live(): number {
    const claim = Atomics.load(this.#words, CLAIM);
    if (claim === 0) return 0;
    const renewedAt = Atomics.load(this.#words, RENEWED_AT);
    if (Math.abs((now() - renewedAt) | 0) < LEASE_MS) return claim;
    this.withdraw(claim);
    return 0;
  }
}
