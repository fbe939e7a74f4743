import type { Place } from '../memory.js';
import { recoveredOnExit, SIGNATURE_BYTES } from './exits.js';
import { markOf, OWN_MARK } from './this-thread.js';

export const NO_SEAT = -1;

const CALLS_BETWEEN_LOOKS = 1024;

/** Gives each thread a number of its own, below `count`, so that it can have memory to itself. */
export class Seats {
  readonly count: number;
  /** Each seat's owner, and then one more than the highest seat ever taken. */
  readonly #words: Int32Array;
  #callsUntilLook = 0;

  constructor(count: number, { memory, byteOffset }: Place) {
    this.count = count;
    this.#words = new Int32Array(memory.buffer, byteOffset, count + 1);
  }

  static bytesFor(count: number): number {
    return (count + 1) * 4;
  }

  /** No thread has ever had this seat, or a higher one. */
  get used(): number {
    return Atomics.load(this.#words, this.count);
  }

  markAllUsed(): void {
    Atomics.store(this.#words, this.count, this.count);
  }

  /** This thread's seat, the same for every copy, or `NO_SEAT` if others have them all. */
  take(): number {
    const words = this.#words;
    const own = this.#find(OWN_MARK);
    if (own !== NO_SEAT) return own;
    for (let seat = 0; seat < this.count; seat++) {
      if (words[seat] !== 0) continue;
      if (Atomics.compareExchange(words, seat, 0, OWN_MARK) !== 0) continue;
      for (let used; (used = this.used) <= seat;) {
        Atomics.compareExchange(words, this.count, used, seat + 1);
      }
      return seat;
    }
    return NO_SEAT;
  }

  /** For a thread with no seat to call on every add. It looks the first time, and then seldom. */
  takeNowAndThen(): number {
    if (this.#callsUntilLook-- > 0) return NO_SEAT;
    this.#callsUntilLook = CALLS_BETWEEN_LOOKS;
    return this.take();
  }

  seatOf(threadId: number): number {
    return this.#find(markOf(threadId));
  }

  /** Frees the seat of a thread that has ended. */
  recover(threadId: number): boolean {
    const [seat, mark] = [this.seatOf(threadId), markOf(threadId)];
    return seat >= 0 && Atomics.compareExchange(this.#words, seat, mark, 0) === mark;
  }

  /** Plain reads will do: the mark is this thread's own, or that of one that has been joined. */
  #find(mark: number): number {
    for (let seat = 0; seat < this.count; seat++) {
      if (this.#words[seat] === mark) return seat;
    }
    return NO_SEAT;
  }
}

export const recycledSeatBytes = (count: number): number => SIGNATURE_BYTES + Seats.bytesFor(count);

/** Seats that are freed when a worker of this thread ends, however it ends. */
export const recycledSeats = (count: number, place: Place): Seats =>
  recoveredOnExit(place, Seats.bytesFor(count), (at) => new Seats(count, at));
