import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { unchecked } from '../unchecked.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { checkOptions, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';

/** The low 32 bits count the parties that have arrived; the high bits count finished rounds. */
const ARRIVED = (1n << 32n) - 1n;

export type BarrierHandle = Handle<'Barrier'> & { readonly parties: number };

/**
 * Holds threads until `parties` of them have arrived, then starts its next round. What each wrote
 * before `wait` is visible to all after it.
 */
export class Barrier {
  static readonly BYTES = 8;
  readonly handle: BarrierHandle;
  readonly #word: BigInt64Array;

  constructor(parties: number, place: Place = allocate(Barrier.BYTES)) {
    checkRange(parties, 'parties', 1, 2 ** 31);
    this.handle = { ...handleOf('Barrier', place), parties };
    this.#word = unchecked(new BigInt64Array(place.memory.buffer, place.byteOffset, 1));
  }

  static from(handle: BarrierHandle): Barrier {
    return new Barrier(checkHandle(handle, 'Barrier').parties, handle);
  }

  /** Returns true to the last party to arrive. One that gives up has not arrived; one that dies has. */
  wait(timeoutMs = Infinity): boolean {
    return block(this.#arrive(), { operation: 'Barrier.wait', on: this.handle }, timeoutMs);
  }

  async waitAsync(patience: Patience = Infinity): Promise<boolean> {
    return await blockAsync(
      this.#arrive(),
      { operation: 'Barrier.wait', on: this.handle },
      checkOptions(patience),
    );
  }

  *#arrive(): Protocol<boolean> {
    const word = this.#word;
    for (;;) {
      const state = Atomics.load(word, 0);
      const isLast = Number(state & ARRIVED) + 1 === this.handle.parties;
      const next = (isLast ? state | ARRIVED : state) + 1n;
      if (Atomics.compareExchange(word, 0, state, next) !== state) continue;
      if (isLast) Atomics.notify(word, 0);
      else yield* this.#untilRoundEnds(state >> 32n);
      return isLast;
    }
  }

  *#untilRoundEnds(round: bigint): Protocol<void> {
    const word = this.#word;
    let state: bigint;
    try {
      while ((state = Atomics.load(word, 0)) >> 32n === round) {
        yield { word, index: 0, expected: state };
      }
    } catch (reason) {
      // If the round ends before this party can withdraw, it was counted and has passed.
      while ((state = Atomics.load(word, 0)) >> 32n === round) {
        if (Atomics.compareExchange(word, 0, state, state - 1n) === state) throw reason;
      }
    }
  }
}
