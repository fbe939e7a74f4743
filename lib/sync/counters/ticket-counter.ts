import { Counter } from './counter.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { toInt64, type Whole } from '../numbers.js';

export type TicketCounterHandle = Handle<'TicketCounter'> & { readonly limit: bigint };

/** Hands out 0, 1, …, limit − 1 and starts again. No number is given twice in a cycle. */
export class TicketCounter {
  static readonly BYTES = Counter.BYTES;
  readonly handle: TicketCounterHandle;
  readonly #counter: Counter;

  constructor(limit: Whole, start?: Whole, place: Place = allocate(TicketCounter.BYTES)) {
    this.handle = { ...handleOf('TicketCounter', place), limit: toInt64(limit, 'limit') };
    this.#counter = new Counter(undefined, place);
    const first = start === undefined ? this.#counter.load() : toInt64(start, 'start');
    if (first < 0n || first >= limit) {
      throw new RangeError(`need 0 ≤ start < limit, and got start ${first} and limit ${limit}`);
    }
    if (start !== undefined) this.#counter.store(first);
  }

  static from(handle: TicketCounterHandle): TicketCounter {
    return new TicketCounter(checkHandle(handle, 'TicketCounter').limit, undefined, handle);
  }

  next(): bigint {
    // Add-then-reset would let a second thread draw a number between the two steps.
    for (;;) {
      const ticket = this.#counter.load();
      const following = ticket + 1n === this.handle.limit ? 0n : ticket + 1n;
      if (this.#counter.compareAndSwap(ticket, following)) return ticket;
    }
  }
}
