import { HotWord } from '../hot-word.js';
import { PADDING, placeAfter, type Place } from '../memory.js';
import { copy, type Numbers } from './batches.js';
import { unchecked } from '../unchecked.js';

/** Receivers write the head and senders the tail, so each has a line of its own. */
const TAIL_AT = PADDING;
/** Goes up whenever an end passes a multiple of 2^30, on a line that is otherwise only read. */
const ERA_AT = PADDING / 2;
const ERA_BITS = 30;
const VALUES_AT = 2 * PADDING;

export const CLOSED = -1;

/** Below this, the call to `set` costs more than it saves. */
const SHORTEST_SET = 32;

/**
 * A bounded queue that never blocks, for one sender at a time and any number of receivers. Each
 * copies first and then moves its end in one atomic step, so it is whole wherever a thread stops.
 *
 * A position is a slot's index in the low bits, then the closed bit (tail only), then a lap count
 * that wraps. A run is some slots in a row, and never passes the last.
 */
export class Ring {
  readonly #head: HotWord;
  readonly #tail: HotWord;
  readonly #era: Int32Array;
  readonly #values: Float64Array;
  readonly #capacity: number;
  readonly #closedBit: number;
  /** What this copy last saw from each end, so that it seldom has to read the other's line. */
  #lastTail = 0;
  #room = 0;
  #lastHead = 0;
  #ready = 0;
  #lastEra = 0;

  constructor(capacity: number, place: Place) {
    this.#head = new HotWord(place);
    this.#tail = new HotWord(placeAfter(place, TAIL_AT));
    this.#era = unchecked(new Int32Array(place.memory.buffer, place.byteOffset + ERA_AT, 1));
    this.#values = unchecked(
      new Float64Array(place.memory.buffer, place.byteOffset + VALUES_AT, capacity),
    );
    this.#capacity = capacity;
    this.#closedBit = 1 << (32 - Math.clz32(capacity));
  }

  static bytesFor(capacity: number): number {
    return VALUES_AT + capacity * 8;
  }

  get isClosed(): boolean {
    return (this.#tail.load() & this.#closedBit) !== 0;
  }

  /** Closed, and every value that was sent has been taken. */
  get isDrained(): boolean {
    return this.#tail.load() === (this.#head.load() | this.#closedBit);
  }

  /** Open, with no room. Any thread may ask, and it is cheap while this copy last found room. */
  get isFull(): boolean {
    if (this.#room > 0) return false;
    const head = this.#head.load();
    const tail = this.#tail.load();
    return !(tail & this.#closedBit) && this.#roomAt(tail, head) === 0;
  }

  /** Returns false if it was closed already. */
  close(): boolean {
    for (let tail; !((tail = this.#tail.load()) & this.#closedBit);) {
      if (this.#tail.compareExchange(tail, tail | this.#closedBit) === tail) return true;
    }
    return false;
  }

  /** Returns 1, 0 if it is full, or CLOSED. */
  push(value: number): number {
    const room = this.#findRoom(1);
    if (room <= 0) return room;
    this.#values[this.#indexOf(this.#lastTail)] = value;
    return this.#publish(1);
  }

  /** Pushes a run of `source`, starting at `from`, and returns its length or CLOSED. */
  pushRun(source: Float64Array, from: number): number {
    const run = Math.min(this.#findRoom(source.length - from), source.length - from);
    if (run <= 0) return run;
    const index = this.#indexOf(this.#lastTail);
    if (run === source.length && run >= SHORTEST_SET) this.#values.set(source, index);
    else copy(source, from, this.#values, index, run);
    return this.#publish(run);
  }

  shift(): number | undefined {
    while (this.#findReady(1) > 0) {
      const value = this.#values[this.#indexOf(this.#lastHead)];
      if (this.#moveHead(1)) return value;
    }
    return undefined;
  }

  /** Shifts a run into `into`, starting at `from`, and returns its length. */
  shiftRun(into: Numbers, from: number): number {
    const wanted = into.length - from;
    for (let run; (run = Math.min(this.#findReady(wanted), wanted)) > 0;) {
      copy(this.#values, this.#indexOf(this.#lastHead), into, from, run);
      if (this.#moveHead(run)) return run;
    }
    return 0;
  }

  #indexOf(position: number): number {
    return position & (this.#closedBit - 1);
  }

  #after(position: number, run: number): number {
    const index = this.#indexOf(position);
    const isLapEnd = index + run === this.#capacity;
    if (!isLapEnd) return (position + run) | 0;
    const next = (position - index + 2 * this.#closedBit) | 0;
    if ((position ^ next) >>> ERA_BITS !== 0) Atomics.add(this.#era, 0, 1);
    return next;
  }

  /** While this copy lay idle, an end may have come all the way round to where it last saw it. */
  #forgetIfOld(): void {
    const era = this.#era[0]!;
    if (era === this.#lastEra) return;
    this.#lastEra = era;
    this.#room = this.#ready = 0;
  }

  #roomAt(tail: number, head: number): number {
    const isSameLap = (tail ^ head) >>> 0 < this.#closedBit;
    return (isSameLap ? this.#capacity : this.#indexOf(head)) - this.#indexOf(tail);
  }

  #findRoom(wanted: number): number {
    // A plain read will do: only the sender moves the tail, and its swap notices a close.
    const tail = this.#tail.peek();
    if (tail & this.#closedBit) return CLOSED;
    this.#forgetIfOld();
    if (tail !== this.#lastTail || this.#room < wanted) {
      this.#lastTail = tail;
      this.#room = this.#roomAt(tail, this.#head.load());
    }
    return this.#room;
  }

  #publish(run: number): number {
    const tail = this.#lastTail;
    this.#lastTail = this.#after(tail, run);
    this.#room -= run;
    return this.#tail.compareExchange(tail, this.#lastTail) === tail ? run : CLOSED;
  }

  #findReady(wanted: number): number {
    this.#forgetIfOld();
    if (this.#ready < wanted) {
      const head = (this.#lastHead = this.#head.load());
      const tail = this.#tail.load() & ~this.#closedBit;
      this.#ready = Math.min((tail - head) | 0, this.#capacity - this.#indexOf(head));
    }
    return this.#ready;
  }

  /** False if another receiver got there first, and what was copied must be thrown away. */
  #moveHead(run: number): boolean {
    const head = this.#lastHead;
    this.#lastHead = this.#after(head, run);
    const isMine = this.#head.compareExchange(head, this.#lastHead) === head;
    this.#ready = isMine ? this.#ready - run : 0;
    return isMine;
  }
}
