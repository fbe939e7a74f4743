import type { Place } from '../memory.js';
import { unchecked } from '../unchecked.js';
import { copy, type Numbers } from './batches.js';
import { Ring, SLOT_BYTES, SLOTS_AT } from './ring.js';

/** Below this, the call to `set` costs more than it saves. */
const SHORTEST_SET = 32;

/** A number in each slot. A run stops at the last slot. */
export class NumberRing extends Ring<number> {
  readonly #values: Float64Array;

  constructor(capacity: number, place: Place) {
    super(capacity, place);
    this.#values = unchecked(
      new Float64Array(place.memory.buffer, place.byteOffset + SLOTS_AT, capacity),
    );
  }

  static bytesFor(capacity: number): number {
    return SLOTS_AT + capacity * SLOT_BYTES;
  }

  push(value: number): number {
    const room = this.findRoom(1);
    if (room <= 0) return room;
    this.#values[this.tailIndex] = value;
    return this.publish(1);
  }

  /** Pushes a run of `source`, starting at `from`, and returns its length or CLOSED. */
  pushRun(source: Float64Array, from: number): number {
    const wanted = source.length - from;
    const run = Math.min(this.findRoom(wanted), wanted, this.capacity - this.tailIndex);
    if (run <= 0) return run;
    if (run === source.length && run >= SHORTEST_SET) this.#values.set(source, this.tailIndex);
    else copy(source, from, this.#values, this.tailIndex, run);
    return this.publish(run);
  }

  shift(): number | undefined {
    while (this.findReady(1) > 0) {
      const value = this.#values[this.headIndex];
      if (this.moveHead(1)) return value;
    }
    return undefined;
  }

  /** Shifts a run into `into`, starting at `from`, and returns its length. */
  shiftRun(into: Numbers, from: number): number {
    const wanted = into.length - from;
    for (let ready; (ready = this.findReady(wanted)) > 0;) {
      const run = Math.min(ready, wanted, this.capacity - this.headIndex);
      copy(this.#values, this.headIndex, into, from, run);
      if (this.moveHead(run)) return run;
    }
    return 0;
  }
}
