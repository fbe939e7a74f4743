import { UnlockError } from './errors.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from './memory.js';
import { blockAsync, checkTimeout, timedOut, type Protocol } from './park.js';

const FREE = 0;
const LOCKED = 1;

/** Reading the clock costs more than a look at the lock. */
const LOOKS_PER_CLOCK_READ = 1024;

/**
 * A test-and-test-and-set lock that never sleeps, backs off or takes turns. A waiter burns its
 * core, for a whole time slice if the holder has been descheduled: prefer `Mutex`.
 */
export class SpinLock {
  static readonly BYTES = 4;
  readonly handle: Handle<'SpinLock'>;
  readonly #word: Int32Array;

  constructor(place: Place = allocate(SpinLock.BYTES)) {
    this.handle = handleOf('SpinLock', place);
    this.#word = new Int32Array(place.memory.buffer, place.byteOffset, 1);
  }

  static from(handle: Handle<'SpinLock'>): SpinLock {
    return new SpinLock(checkHandle(handle, 'SpinLock'));
  }

  tryLock(): boolean {
    return Atomics.exchange(this.#word, 0, LOCKED) === FREE;
  }

  /** Spins until the lock is held, or throws `TimeoutError`. */
  lock(timeoutMs = Infinity): void {
    if (!this.tryLock()) this.#lockContended(timeoutMs);
  }

  /** Looks once a millisecond, since `unlock` wakes nobody. */
  async lockAsync(timeoutMs = Infinity): Promise<void> {
    await blockAsync(this.#poll(), { operation: 'SpinLock.lock', on: this.handle, timeoutMs });
  }

  /** Throws `UnlockError` if the lock is free. */
  unlock(): void {
    if (Atomics.exchange(this.#word, 0, FREE) === FREE) {
      throw new UnlockError('SpinLock.unlock: the lock is not locked');
    }
  }

  #lockContended(timeoutMs: number): void {
    const isTimed = checkTimeout(timeoutMs) !== Infinity;
    const deadline = isTimed ? performance.now() + timeoutMs : Infinity;
    do {
      for (let look = 0; look < LOOKS_PER_CLOCK_READ; look++) {
        if (Atomics.load(this.#word, 0) === FREE && this.tryLock()) return;
      }
    } while (!isTimed || performance.now() < deadline);
    throw timedOut({ operation: 'SpinLock.lock', timeoutMs });
  }

  *#poll(): Protocol<void> {
    while (!this.tryLock()) yield { word: this.#word, index: 0, expected: LOCKED, maxMs: 1 };
  }
}
