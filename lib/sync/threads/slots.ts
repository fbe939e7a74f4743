import type { Place } from '../memory.js';
import { recoveredOnExit, SIGNATURE_BYTES } from './exits.js';
import { markOf, OWN_MARK } from './this-thread.js';
import { unchecked } from '../unchecked.js';

export const NO_SLOT = -1;

const CALLS_BETWEEN_LOOKS = 1024;

/** Gives each thread a number of its own, below `count`, so that it can have memory to itself. */
export class Slots {
  readonly count: number;
  /** Each slot's owner, and then one more than the highest slot ever taken. */
  readonly #words: Int32Array;
  #callsUntilLook = 0;

  constructor(count: number, { memory, byteOffset }: Place) {
    this.count = count;
    this.#words = unchecked(new Int32Array(memory.buffer, byteOffset, count + 1));
  }

  static bytesFor(count: number): number {
    return (count + 1) * 4;
  }

  /** No thread has ever had this slot, or a higher one. */
  get used(): number {
    return Atomics.load(this.#words, this.count);
  }

  markAllUsed(): void {
    Atomics.store(this.#words, this.count, this.count);
  }

  /** This thread's slot, the same for every copy, or `NO_SLOT` if others have them all. */
  take(): number {
    const words = this.#words;
    const own = this.#find(OWN_MARK);
    if (own !== NO_SLOT) return own;
    for (let slot = 0; slot < this.count; slot++) {
      if (words[slot] !== 0) continue;
      if (Atomics.compareExchange(words, slot, 0, OWN_MARK) !== 0) continue;
      for (let used; (used = this.used) <= slot;) {
        Atomics.compareExchange(words, this.count, used, slot + 1);
      }
      return slot;
    }
    return NO_SLOT;
  }

  /** For a thread with no slot to call on every add. It looks the first time, and then seldom. */
  takeNowAndThen(): number {
    if (this.#callsUntilLook-- > 0) return NO_SLOT;
    this.#callsUntilLook = CALLS_BETWEEN_LOOKS;
    return this.take();
  }

  slotOf(threadId: number): number {
    return this.#find(markOf(threadId));
  }

  /** The `threadId` of each thread whose slot passes the test. Its reads are plain. */
  owners(test: (slot: number) => boolean): number[] {
    const used = Array.from({ length: this.#words[this.count]! }, (_, slot) => slot);
    return used.filter(test).map((slot) => this.#words[slot]! - 1);
  }

  /** Frees the slot of a thread that has ended. */
  recover(threadId: number): boolean {
    const [slot, mark] = [this.slotOf(threadId), markOf(threadId)];
    return slot >= 0 && Atomics.compareExchange(this.#words, slot, mark, 0) === mark;
  }

  /** Plain reads will do: the mark is this thread's own, or that of one that has been joined. */
  #find(mark: number): number {
    for (let slot = 0; slot < this.count; slot++) {
      if (this.#words[slot] === mark) return slot;
    }
    return NO_SLOT;
  }
}

export const recycledSlotBytes = (count: number): number => SIGNATURE_BYTES + Slots.bytesFor(count);

/** Slots that are freed when a worker of this thread ends, however it ends. */
export const recycledSlots = (count: number, place: Place): Slots =>
  recoveredOnExit(place, Slots.bytesFor(count), (at) => new Slots(count, at));
