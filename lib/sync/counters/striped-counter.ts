import { allocate, checkHandle, handleOf, PADDING, type Handle, type Place } from '../memory.js';
import { checkRange, toInt64, type Whole } from '../numbers.js';
import { isChecked } from '../unchecked.js';
import { wasmAtomicsFor, type WasmAtomics } from '../wasm.js';

const CELLS_PER_STRIPE = PADDING / 8;

/** The first block counts the stripes given out; the stripes follow it. */
const CLAIMS = 0;

export type StripedCounterHandle = Handle<'StripedCounter'> & { readonly stripes: number };

/**
 * A 64-bit counter for many writers and rare readers. Each copy adds to a stripe with a cache line
 * of its own, given out in turn, so call `from` once in a thread. Copies that end up on one stripe
 * are slower, and still exact.
 */
export class StripedCounter {
  readonly handle: StripedCounterHandle;
  /** Where this copy adds. */
  readonly stripeOffset: number;
  readonly #cells: BigInt64Array;
  readonly #add: WasmAtomics['addInt64'];

  constructor(stripes = 64, place: Place = allocate(StripedCounter.bytesFor(stripes))) {
    const cells = StripedCounter.bytesFor(stripes) / 8;
    this.handle = { ...handleOf('StripedCounter', place), stripes };
    this.#cells = new BigInt64Array(place.memory.buffer, place.byteOffset, cells);
    const stripe = Number(Atomics.add(this.#cells, CLAIMS, 1n) % BigInt(stripes));
    this.stripeOffset = place.byteOffset + (stripe + 1) * PADDING;
    this.#add = isChecked()
      ? (_, delta) => this.add(BigInt(delta))
      : wasmAtomicsFor(place.memory).addInt64;
  }

  static bytesFor(stripes: number): number {
    return (checkRange(stripes, 'stripes', 1, 4096) + 1) * PADDING;
  }

  static from(handle: StripedCounterHandle): StripedCounter {
    return new StripedCounter(checkHandle(handle, 'StripedCounter').stripes, handle);
  }

  add(delta: Whole = 1): void {
    if (Number.isSafeInteger(delta)) this.#add(this.stripeOffset, delta as number);
    else {
      const cell = (this.stripeOffset - this.handle.byteOffset) / 8;
      Atomics.add(this.#cells, cell, toInt64(delta, 'delta'));
    }
  }

  /** Includes every add that ended before the call. One that overlaps it may be missed. */
  load(): bigint {
    return this.#sum((cell) => Atomics.load(this.#cells, cell));
  }

  /** Returns the count and takes it off. An overlapping add is in this drain or the next. */
  drain(): bigint {
    return this.#sum((cell) => Atomics.exchange(this.#cells, cell, 0n));
  }

  #sum(read: (cell: number) => bigint): bigint {
    let total = 0n;
    for (let stripe = 1; stripe <= this.handle.stripes; stripe++) {
      total += read(stripe * CELLS_PER_STRIPE);
    }
    return BigInt.asIntN(64, total);
  }
}
