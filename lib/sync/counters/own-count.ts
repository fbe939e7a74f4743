import { unchecked } from '../unchecked.js';

/**
 * A count that one thread writes with plain stores, and any thread can read whole.
 *
 * JavaScript keeps a plain store in one piece only up to 32 bits. So the writer keeps the count's
 * low 31 bits in a word, and every 2^30 it first stores the whole count, atomically, as a checkpoint.
 * The count is the checkpoint plus how far the word is ahead of it, wherever the writer stops.
 *
 * The word holds bits 0 to 29 doubled, and bit 30 at the bottom. An add is then one sum, whose sign
 * says when a checkpoint is due.
 */
export const OWN_COUNT_BYTES = 16;

/** With larger steps the word could get a whole wrap ahead. */
export const LARGEST_STEP = 2 ** 29 - 1;
const STEP_MASK = LARGEST_STEP;

export const isSmallStep = (step: number): boolean => (step & STEP_MASK) === step;

/** Counts are unsigned, and stay below this. */
export const COUNT_LIMIT = 2n ** 64n;

export const countOverflow = (): RangeError => new RangeError("a thread's count would pass 2^64");

export class OwnCounts {
  /** A count at byte 8 × n has its checkpoint in long n, and its word in word 2 × n + 2. */
  readonly #words: Int32Array;
  readonly #longs: BigUint64Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#words = unchecked(new Int32Array(buffer));
    this.#longs = unchecked(new BigUint64Array(buffer));
  }

  /** Only the count's one writer may call it. */
  add(address: number, step: number): void {
    const word = (address >> 2) + 2;
    const after = (this.#words[word]! + 2 * step) | 0;
    if (after >= 0) this.#words[word] = after;
    else {
      this.#checkpoint(address, step);
      // Atomic, so that no later store to the word can be seen before the checkpoint.
      Atomics.store(this.#words, word, (after & 0x7fffffff) ^ 1);
    }
  }

  /** The word alone, for a writer that makes its plain changes itself. */
  wordAt(address: number): Int32Array {
    return unchecked(this.#words.subarray((address >> 2) + 2, (address >> 2) + 3));
  }

  load(address: number): bigint {
    for (;;) {
      const checkpoint = Atomics.load(this.#longs, address >> 3);
      const word = Atomics.load(this.#words, (address >> 2) + 2);
      // A reader that was descheduled in between could otherwise miss a whole wrap of the word.
      if (Atomics.load(this.#longs, address >> 3) !== checkpoint) continue;
      const lowBits = ((word & 1) << 30) | (word >> 1);
      return checkpoint + BigInt.asUintN(31, BigInt(lowBits) - checkpoint);
    }
  }

  #checkpoint(address: number, step: number): void {
    const count = this.load(address);
    if (count + BigInt(step) >= COUNT_LIMIT) throw countOverflow();
    Atomics.store(this.#longs, address >> 3, count);
  }
}
