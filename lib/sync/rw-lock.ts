import { UnlockError } from './errors.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from './memory.js';
import { Mutex } from './mutex.js';
import { block, blockAsync, type Protocol, type Wait } from './park.js';
import { spin } from './spin.js';

/**
 * The lock word counts readers in its low bits. WRITER turns new readers away, so the writer holds
 * the lock once the count reaches 0. ASLEEP asks the last reader to wake it.
 */
const READERS = (1 << 29) - 1;
const ASLEEP = 1 << 29;
const WRITER = 1 << 30;

/** About 4 µs in all: enough for a running reader to leave a short section. */
const LOOKS_BEFORE_SLEEP = 64;
const PAUSE = 64;

/**
 * A lock for many readers or one writer. Writers, and readers that meet a writer, queue on one
 * `Mutex`, so neither side starves. A reader must not lock again: a writer may be waiting between.
 */
export class RWLock {
  static readonly BYTES = Mutex.BYTES + 4;
  readonly handle: Handle<'RWLock'>;
  readonly #queue: Mutex;
  readonly #word: Int32Array;

  constructor(place: Place = allocate(RWLock.BYTES)) {
    this.handle = handleOf('RWLock', place);
    this.#queue = new Mutex(place);
    this.#word = new Int32Array(place.memory.buffer, place.byteOffset + Mutex.BYTES, 1);
  }

  static from(handle: Handle<'RWLock'>): RWLock {
    return new RWLock(checkHandle(handle, 'RWLock'));
  }

  tryReadLock(): boolean {
    // Guessing "no readers" saves a load when that is right, and reads the word when it is not.
    for (let state = 0; !(state & WRITER);) {
      const found = Atomics.compareExchange(this.#word, 0, state, state + 1);
      if (found === state) return true;
      state = found;
    }
    return false;
  }

  /** Blocks while a writer holds or awaits the lock, or throws `TimeoutError`. */
  readLock(timeoutMs = Infinity): void {
    if (this.tryReadLock()) return;
    this.#queue.lock(timeoutMs);
    this.#enterFromQueue();
  }

  async readLockAsync(timeoutMs = Infinity): Promise<void> {
    if (this.tryReadLock()) return;
    await this.#queue.lockAsync(timeoutMs);
    this.#enterFromQueue();
  }

  /** Throws `UnlockError` if there is no reader. */
  readUnlock(): void {
    for (let state = 1; state & READERS;) {
      const found = Atomics.compareExchange(this.#word, 0, state, state - 1);
      if (found === state) {
        if (state === (WRITER | ASLEEP | 1)) Atomics.notify(this.#word, 0);
        return;
      }
      state = found;
    }
    throw new UnlockError('RWLock.readUnlock: the lock has no reader');
  }

  tryWriteLock(): boolean {
    if (!this.#queue.tryLock()) return false;
    if (Atomics.compareExchange(this.#word, 0, 0, WRITER) === 0) return true;
    this.#queue.unlock();
    return false;
  }

  /** Blocks until earlier writers and readers have left, or throws `TimeoutError`. */
  writeLock(timeoutMs = Infinity): void {
    const startedAt = timeoutMs === Infinity ? 0 : performance.now();
    this.#queue.lock(timeoutMs);
    if (Atomics.or(this.#word, 0, WRITER) === 0) return;
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      spin(PAUSE);
      if (Atomics.load(this.#word, 0) === WRITER) return;
    }
    block(this.#drainReaders(), this.#restOfWait(startedAt, timeoutMs));
  }

  async writeLockAsync(timeoutMs = Infinity): Promise<void> {
    const startedAt = performance.now();
    await this.#queue.lockAsync(timeoutMs);
    Atomics.or(this.#word, 0, WRITER);
    await blockAsync(this.#drainReaders(), this.#restOfWait(startedAt, timeoutMs));
  }

  /** Throws `UnlockError` if no writer holds the lock. */
  writeUnlock(): void {
    if (Atomics.compareExchange(this.#word, 0, WRITER, 0) !== WRITER) {
      throw new UnlockError('RWLock.writeUnlock: the lock has no writer');
    }
    this.#queue.unlock();
  }

  #enterFromQueue(): void {
    Atomics.add(this.#word, 0, 1);
    this.#queue.unlock();
  }

  #restOfWait(startedAt: number, timeoutMs: number): Wait {
    const leftMs = Math.max(0, Math.ceil(timeoutMs - (performance.now() - startedAt)));
    return { operation: 'RWLock.writeLock', on: this.handle, timeoutMs: leftMs };
  }

  *#drainReaders(): Protocol<void> {
    const word = this.#word;
    try {
      for (;;) {
        const expected = Atomics.or(word, 0, ASLEEP) | ASLEEP;
        if (!(expected & READERS)) break;
        yield { word, index: 0, expected };
      }
      Atomics.store(word, 0, WRITER);
    } catch (timeout) {
      Atomics.and(word, 0, READERS);
      this.#queue.unlock();
      throw timeout;
    }
  }
}
