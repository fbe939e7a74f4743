import { TimeoutError } from '../errors.js';
import { allocate, checkHandle, handleOf, placeAfter, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { waitForLock } from '../threads/open-waits.js';
import type { Recoverable, Repair } from '../threads/recover-on-exit.js';
import type { HeldLock } from '../threads/this-thread.js';
import { checkOrderOf } from '../unchecked.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { Line, lineName } from '../waiting/line.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { FIRST_PAUSE, LAST_PAUSE, spin, trySoon } from '../waiting/spin.js';
import { Stay } from '../waiting/stay.js';
import { Claim, RENEW_EVERY_MS } from '../waiting/claim.js';
import { RWState } from './rw-state.js';
import { checkRepair, runThenUnlock } from './section.js';

const DEFAULT_READERS = 126;

export type RWLockHandle = Handle<'RWLock'> & { readonly readers?: number };

const verbOf = (toWrite: boolean): string => (toWrite ? 'writeLock' : 'readLock');

/**
 * A lock for many readers or one writer. All give way to the oldest waiter, so neither side
 * starves. A reader must not lock again: a writer may be waiting between.
 */
export class RWLock implements Recoverable, HeldLock {
  /** With no ledger of readers. */
  static readonly BYTES = 4 + Claim.BYTES;
  readonly handle: RWLockHandle;
  readonly #state: RWState;
  readonly #claim: Claim;
  #line: string | undefined;

  /** `recover` knows the read locks of `readers` threads at a time, in `bytesFor(readers)`. */
  constructor(place?: Place, readers = place ? 0 : DEFAULT_READERS) {
    const bytes = RWLock.bytesFor(readers);
    place ??= allocate(bytes);
    this.handle = { ...handleOf('RWLock', place), readers };
    this.#state = new RWState(place, placeAfter(place, RWLock.BYTES), readers);
    this.#claim = new Claim(placeAfter(place, 4));
    checkOrderOf(this);
  }

  static bytesFor(readers: number): number {
    return RWLock.BYTES + RWState.ledgerBytes(checkRange(readers, 'readers', 0, 4096));
  }

  static from(handle: RWLockHandle): RWLock {
    return new RWLock(checkHandle(handle, 'RWLock'), handle.readers);
  }

  /** The writer, or the readers that `recover` knows. */
  get holders(): number[] {
    return this.#state.holders;
  }

  /** Fails if a writer holds the lock, or is waiting for its readers to leave. */
  tryReadLock(): boolean {
    if (!this.#claim.isEmpty && this.#claim.isByWriter && this.#state.hasReaders) return false;
    return this.#state.tryRead();
  }

  /** Blocks while a writer holds or awaits the lock, or throws `TimeoutError`. */
  readLock(timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    if (!(this.#claim.isEmpty && this.#state.tryRead())) this.#lockContended(false, timeoutMs);
  }

  readLockAsync(patience: Patience = Infinity): Promise<void> {
    return this.#lockAsync(false, patience);
  }

  /** Throws `UnlockError` if there is no reader. */
  readUnlock(): void {
    this.#state.endRead();
  }

  /** Takes the lock if it is free, whoever is waiting. */
  tryWriteLock(): boolean {
    return this.#state.tryWrite();
  }

  /** Blocks until earlier writers and readers have left, or throws `TimeoutError`. */
  writeLock(timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    if (!(this.#claim.isEmpty && this.#state.tryWrite())) this.#lockContended(true, timeoutMs);
  }

  writeLockAsync(patience: Patience = Infinity): Promise<void> {
    return this.#lockAsync(true, patience);
  }

  /** Throws `UnlockError` if no writer holds the lock. */
  writeUnlock(): void {
    this.#state.endWrite();
  }

  /** Unlocks what that thread, which has ended, holds. If it was the writer, `repair` runs first. */
  recover(threadId: number, repair?: Repair): boolean {
    const section = checkRepair(repair);
    const wasReading = this.#state.dropReadsOf(threadId);
    if (!this.#state.inheritWrite(threadId)) return wasReading;
    runThenUnlock(section, { unlock: () => this.writeUnlock() });
    return true;
  }

  #take(toWrite: boolean): boolean {
    return toWrite ? this.#state.tryWrite() : this.#state.tryRead();
  }

  #lockContended(toWrite: boolean, timeoutMs: number): void {
    for (let pause = FIRST_PAUSE; pause <= LAST_PAUSE; pause *= 2) {
      spin(pause);
      if (this.#claim.isEmpty && this.#take(toWrite)) return;
    }
    block(this.#acquire(toWrite), waitForLock(this, verbOf(toWrite)), timeoutMs);
  }

  async #lockAsync(toWrite: boolean, patience: Patience): Promise<void> {
    const options = checkOptions(patience);
    const line = (this.#line ??= lineName('lock', this.handle));
    if (!Line.find(line) && this.#claim.isEmpty && this.#take(toWrite)) return;
    const wait = waitForLock(this, verbOf(toWrite));
    await blockAsync(this.#acquire(toWrite, new Stay()), wait, options, line);
  }

  *#acquire(toWrite: boolean, stay?: Stay): Protocol<void> {
    const ticket = Claim.ticket(toWrite);
    try {
      for (;;) {
        for (let behind; (behind = this.#claim.giveWay(ticket));) yield behind;
        if (this.#take(toWrite)) return;
        this.#claim.make(ticket);
        if (trySoon(() => this.#take(toWrite))) return;
        const park = this.#state.parkFor(toWrite, RENEW_EVERY_MS);
        if (park && stay && this.#claim.isBy(ticket)) {
          yield* stay.sleep(park);
          if (!this.#claim.isBy(ticket)) stay.missedTurn();
        } else if (park) yield park;
      }
    } catch (reason) {
      // A free lock is never refused, whoever's turn it is.
      if (!(reason instanceof TimeoutError)) throw reason;
      if (!(toWrite ? this.tryWriteLock() : this.tryReadLock())) throw reason;
    } finally {
      this.#claim.withdraw(ticket);
    }
  }
}
