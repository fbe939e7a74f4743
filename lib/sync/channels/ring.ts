import { HotWord } from '../hot-word.js';
import { PADDING, placeAfter, type Place } from '../memory.js';
import { unchecked } from '../unchecked.js';

/** Receivers write the head and senders the tail, so each has a line of its own. */
const TAIL_AT = PADDING;
/** Goes up whenever an end passes a multiple of 2^30, on a line that is otherwise only read. */
const ERA_AT = PADDING / 2;
const ERA_BITS = 30;
export const SLOTS_AT = 2 * PADDING;
export const SLOT_BYTES = 8;

export const CLOSED = -1;

/**
 * A bounded queue that never blocks, for one sender at a time and any number of receivers. Each
 * copies first and then moves its end in one atomic step, so it is whole wherever a thread stops.
 *
 * A position is a slot's index in the low bits, then the closed bit (tail only), then a lap count
 * that wraps. A run is some slots in a row. What they hold is left to a subclass.
 */
export abstract class Ring<Sent> {
  protected readonly capacity: number;
  readonly #head: HotWord;
  readonly #tail: HotWord;
  readonly #era: Int32Array;
  readonly #closedBit: number;
  /** What this copy last saw from each end, so that it seldom has to read the other's line. */
  #lastTail = 0;
  #room = 0;
  #lastHead = 0;
  #ready = 0;
  #lastEra = 0;

  constructor(capacity: number, place: Place) {
    this.capacity = capacity;
    this.#head = new HotWord(place);
    this.#tail = new HotWord(placeAfter(place, TAIL_AT));
    this.#era = unchecked(new Int32Array(place.memory.buffer, place.byteOffset + ERA_AT, 1));
    this.#closedBit = 1 << (32 - Math.clz32(capacity));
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
    return !(tail & this.#closedBit) && this.#between(head, tail) === this.capacity;
  }

  /** Returns false if it was closed already. */
  close(): boolean {
    for (let tail; !((tail = this.#tail.load()) & this.#closedBit);) {
      if (this.#tail.compareExchange(tail, tail | this.#closedBit) === tail) return true;
    }
    return false;
  }

  /** Returns the slots that it filled, 0 if there is no room, or CLOSED. */
  abstract push(value: Sent): number;

  /** Returns undefined if no value is ready. */
  abstract shift(): unknown;

  /** The first free slot, after `findRoom`. */
  protected get tailIndex(): number {
    return this.#indexOf(this.#lastTail);
  }

  /** The first full slot, after `findReady`. */
  protected get headIndex(): number {
    return this.#indexOf(this.#lastHead);
  }

  /** Returns how many slots are free, or CLOSED. It may miss some beyond those that are wanted. */
  protected findRoom(wanted: number): number {
    // A plain read will do: only the sender moves the tail, and its swap notices a close.
    const tail = this.#tail.peek();
    if (tail & this.#closedBit) return CLOSED;
    this.#forgetIfOld();
    if (tail !== this.#lastTail || this.#room < wanted) {
      this.#lastTail = tail;
      this.#room = this.capacity - this.#between(this.#head.load(), tail);
    }
    return this.#room;
  }

  protected publish(run: number): number {
    const tail = this.#lastTail;
    this.#lastTail = this.#after(tail, run);
    this.#room -= run;
    return this.#tail.compareExchange(tail, this.#lastTail) === tail ? run : CLOSED;
  }

  protected findReady(wanted: number): number {
    this.#forgetIfOld();
    if (this.#ready < wanted) {
      const head = (this.#lastHead = this.#head.load());
      this.#ready = this.#between(head, this.#tail.load() & ~this.#closedBit);
    }
    return this.#ready;
  }

  /** False if another receiver got there first, and what was copied must be thrown away. */
  protected moveHead(run: number): boolean {
    const head = this.#lastHead;
    this.#lastHead = this.#after(head, run);
    const isMine = this.#head.compareExchange(head, this.#lastHead) === head;
    this.#ready = isMine ? this.#ready - run : 0;
    return isMine;
  }

  #indexOf(position: number): number {
    return position & (this.#closedBit - 1);
  }

  /** The slots in use. A head that is out of date may be laps behind. */
  #between(head: number, tail: number): number {
    const gap = this.#indexOf(tail) - this.#indexOf(head);
    const isSameLap = (tail ^ head) >>> 0 < this.#closedBit;
    return isSameLap ? gap : this.capacity + Math.min(gap, 0);
  }

  #after(position: number, run: number): number {
    if (this.#indexOf(position) + run < this.capacity) return (position + run) | 0;
    const next = (position + run - this.capacity + 2 * this.#closedBit) | 0;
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
}
