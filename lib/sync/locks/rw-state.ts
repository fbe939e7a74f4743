import { UnlockError } from '../errors.js';
import { placeAfter, type Place } from '../memory.js';
import { NO_SLOT, Slots } from '../threads/slots.js';
import { markOf, OWN_MARK } from '../threads/this-thread.js';
import { unchecked } from '../unchecked.js';
import type { Park } from '../waiting/protocol.js';

/**
 * The lock word counts readers in its low bits, or has WRITER and the writer's mark there.
 * ASLEEP asks whoever frees the lock to wake everybody.
 */
const READERS = (1 << 30) - 1;
const WRITER = 1 << 30;
const ASLEEP = 1 << 31;

const readersIn = (state: number): number => (state & WRITER ? 0 : state & READERS);

/**
 * Who holds an `RWLock`. A reader also counts its holds in a ledger, so that a dead one's can be
 * taken back. No call or loop may come between the swap and that count: V8 ends a thread only at
 * the start of a call, `Atomics` included, or at the end of a loop.
 */
export class RWState {
  readonly #word: Int32Array;
  /** The same word, for the steps of a reader. */
  readonly #readWord: Int32Array;
  readonly #holds: Int32Array;
  readonly #slots: Slots | undefined;
  #slot: number | undefined;

  constructor(place: Place, ledger: Place, readers: number) {
    this.#word = unchecked(new Int32Array(place.memory.buffer, place.byteOffset, 1), 'writer');
    this.#readWord = unchecked(new Int32Array(place.memory.buffer, place.byteOffset, 1), 'readers');
    this.#holds = unchecked(new Int32Array(ledger.memory.buffer, ledger.byteOffset, readers));
    this.#slots = readers > 0 ? new Slots(readers, placeAfter(ledger, 4 * readers)) : undefined;
  }

  static ledgerBytes(readers: number): number {
    return readers && 4 * readers + Slots.bytesFor(readers);
  }

  get hasReaders(): boolean {
    return readersIn(Atomics.load(this.#word, 0)) > 0;
  }

  get holders(): number[] {
    const state = this.#word[0]!;
    if (state & WRITER) return [(state & READERS) - 1];
    return this.#slots?.owners((slot) => this.#holds[slot]! > 0) ?? [];
  }

  tryRead(): boolean {
    const slot = this.#ownSlot();
    // Guessing "no readers" saves a load when that is right, and reads the word when it is not.
    for (let state = 0; !(state & WRITER);) {
      const found = Atomics.compareExchange(this.#readWord, 0, state, state + 1);
      if (found === state) {
        if (slot !== NO_SLOT) this.#holds[slot]!++;
        return true;
      }
      state = found;
    }
    return false;
  }

  endRead(): void {
    if (!this.#dropRead(this.#ownSlot())) {
      throw new UnlockError('RWLock.readUnlock: the lock has no reader');
    }
  }

  tryWrite(): boolean {
    return Atomics.compareExchange(this.#word, 0, 0, WRITER | OWN_MARK) === 0;
  }

  endWrite(): void {
    for (let state = WRITER | OWN_MARK; state & WRITER;) {
      const found = Atomics.compareExchange(this.#word, 0, state, 0);
      if (found === state) {
        if (state & ASLEEP) Atomics.notify(this.#word, 0);
        return;
      }
      state = found;
    }
    throw new UnlockError('RWLock.writeUnlock: the lock has no writer');
  }

  /** Where to sleep until the lock is free, or undefined if it is worth another try now. */
  parkFor(toWrite: boolean, maxMs: number): Park | undefined {
    const word = this.#word;
    const state = Atomics.load(word, 0);
    if (toWrite ? state === 0 : !(state & WRITER)) return undefined;
    if (Atomics.compareExchange(word, 0, state, state | ASLEEP) !== state) return undefined;
    return { word, index: 0, expected: state | ASLEEP, maxMs };
  }

  /** Makes this thread the writer, if that one was. */
  inheritWrite(threadId: number): boolean {
    for (
      let state;
      ((state = Atomics.load(this.#word, 0)) & ~ASLEEP) === (WRITER | markOf(threadId));
    ) {
      const mine = (state & ~READERS) | OWN_MARK;
      if (Atomics.compareExchange(this.#word, 0, state, mine) === state) return true;
    }
    return false;
  }

  dropReadsOf(threadId: number): boolean {
    const slot = this.#slots?.slotOf(threadId) ?? NO_SLOT;
    if (slot === NO_SLOT) return false;
    let hadAny = false;
    while (this.#holds[slot]! > 0 && this.#dropRead(slot)) hadAny = true;
    this.#holds[slot] = 0;
    this.#slots!.recover(threadId);
    return hadAny;
  }

  #ownSlot(): number {
    return (this.#slot ??= this.#slots?.take() ?? NO_SLOT);
  }

  #dropRead(slot: number): boolean {
    const holds = slot === NO_SLOT ? 0 : this.#holds[slot]!;
    for (let state = 1; readersIn(state) > 0;) {
      const next = state === (ASLEEP | 1) ? 0 : state - 1;
      const found = Atomics.compareExchange(this.#readWord, 0, state, next);
      if (found === state) {
        if (holds > 0) this.#holds[slot] = holds - 1;
        if (state === (ASLEEP | 1)) Atomics.notify(this.#word, 0);
        return true;
      }
      state = found;
    }
    return false;
  }
}
