/**
 * A count that one thread writes with plain stores, and any thread can read whole.
 *
 * JavaScript keeps a plain store in one piece only up to 32 bits. So the writer counts in a 32-bit
 * word that wraps, and every 2^30 it first stores the whole count, atomically, as a checkpoint.
 * The count is the checkpoint plus how far the word is ahead of it, wherever the writer stops.
 */
export const OWN_COUNT_BYTES = 16;

/** A step must fit in this many bits, and the word needs a checkpoint before any higher one changes. */
const PLAIN_BITS = 30;
export const STEP_BITS = PLAIN_BITS;

export const isSmallStep = (step: number): boolean => (step & (2 ** PLAIN_BITS - 1)) === step;

/** Counts are unsigned, and stay below this. */
export const COUNT_LIMIT = 2n ** 64n;

export const countOverflow = (): RangeError => new RangeError("a thread's count would pass 2^64");

export class OwnCounts {
  /** A count at byte 8 × n has its checkpoint in long n, and its word in word 2 × n + 2. */
  readonly #words: Int32Array;
  readonly #longs: BigUint64Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#words = new Int32Array(buffer);
    this.#longs = new BigUint64Array(buffer);
  }

  /** Only the count's one writer may call it. */
  add(address: number, step: number): void {
    const word = (address >> 2) + 2;
    const before = this.#words[word]!;
    const after = (before + step) | 0;
    if ((before ^ after) >>> PLAIN_BITS !== 0) this.#checkpoint(address, step);
    this.#words[word] = after;
  }

  /** The word alone, for a writer that makes its plain changes itself. */
  wordAt(address: number): Int32Array {
    return this.#words.subarray((address >> 2) + 2, (address >> 2) + 3);
  }

  load(address: number): bigint {
    for (;;) {
      const checkpoint = Atomics.load(this.#longs, address >> 3);
      const word = Atomics.load(this.#words, (address >> 2) + 2);
      // A reader that was descheduled in between could otherwise miss a whole wrap of the word.
      if (Atomics.load(this.#longs, address >> 3) !== checkpoint) continue;
      return checkpoint + BigInt.asUintN(32, BigInt(word) - checkpoint);
    }
  }

  #checkpoint(address: number, step: number): void {
    const count = this.load(address);
    if (count + BigInt(step) >= COUNT_LIMIT) throw countOverflow();
    Atomics.store(this.#longs, address >> 3, count);
  }
}
