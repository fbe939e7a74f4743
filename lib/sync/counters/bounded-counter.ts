import { Counter } from './counter.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { toInt64, type Whole } from '../numbers.js';

export type BoundedCounterHandle = Handle<'BoundedCounter'> & { readonly max: bigint };

/** A 64-bit counter that no thread ever sees above its maximum, not even for an instant. */
export class BoundedCounter {
  static readonly BYTES = Counter.BYTES;
  readonly handle: BoundedCounterHandle;
  /** Swaps that this thread's copy lost to another thread and had to repeat. */
  retries = 0;
  readonly #counter: Counter;

  constructor(max: Whole, start?: Whole, place: Place = allocate(BoundedCounter.BYTES)) {
    this.handle = { ...handleOf('BoundedCounter', place), max: toInt64(max, 'max') };
    this.#counter = new Counter(undefined, place);
    const first = start === undefined ? this.load() : toInt64(start, 'start');
    if (first > max) throw new RangeError(`start ${first} is above max ${max}`);
    if (start !== undefined) this.#counter.store(first);
  }

  static from(handle: BoundedCounterHandle): BoundedCounter {
    return new BoundedCounter(checkHandle(handle, 'BoundedCounter').max, undefined, handle);
  }

  /** Adds all of `delta`, or nothing if that would pass the maximum, and says which. */
  tryAdd(delta: Whole = 1n): boolean {
    const step = toInt64(delta, 'delta');
    for (;;) {
      const seen = this.#counter.load();
      if (seen + step > this.handle.max) return false;
      if (this.#counter.compareAndSwap(seen, seen + step)) return true;
      this.retries++;
    }
  }

  load(): bigint {
    return this.#counter.load();
  }
}
