import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { toInt64, type Whole } from '../numbers.js';

/** A signed 64-bit counter that wraps on overflow. All threads see its changes in one order. */
export class Counter {
  static readonly BYTES = 8;
  readonly handle: Handle<'Counter'>;
  readonly #cell: BigInt64Array;

  /** With no `start`, the counter keeps what `place` holds: 0, if it is new. */
  constructor(start?: Whole, place: Place = allocate(Counter.BYTES)) {
    this.handle = handleOf('Counter', place);
    this.#cell = new BigInt64Array(place.memory.buffer, place.byteOffset, 1);
    if (start !== undefined) this.store(start);
  }

  static from(handle: Handle<'Counter'>): Counter {
    return new Counter(undefined, checkHandle(handle, 'Counter'));
  }

  /** Returns the new value. */
  add(delta: Whole = 1n): bigint {
    const step = toInt64(delta, 'delta');
    return BigInt.asIntN(64, Atomics.add(this.#cell, 0, step) + step);
  }

  /** Adds 1. Cheaper than `add`, since it has no argument to check and no sum to return. */
  increment(): void {
    Atomics.add(this.#cell, 0, 1n);
  }

  load(): bigint {
    return Atomics.load(this.#cell, 0);
  }

  store(value: Whole): void {
    Atomics.store(this.#cell, 0, toInt64(value, 'value'));
  }

  /** Returns the old value. */
  swap(value: Whole): bigint {
    return Atomics.exchange(this.#cell, 0, toInt64(value, 'value'));
  }

  /** Stores `value` only if the counter holds `expected`, and says whether it did. */
  compareAndSwap(expected: Whole, value: Whole): boolean {
    const old = toInt64(expected, 'expected');
    return Atomics.compareExchange(this.#cell, 0, old, toInt64(value, 'value')) === old;
  }
}
