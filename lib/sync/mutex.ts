import { UnlockError } from './errors.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from './memory.js';
import { block, blockAsync, thisThread, type Protocol } from './park.js';
import { spin } from './spin.js';

/**
 * The lock word. Its low two bits are the state: 0 free, LOCKED, or LOCKED | SLEEPERS when the
 * holder must wake somebody as it leaves. The bits above are the holder's id, for diagnosis.
 */
const STATE = 0;
const FREE = 0;
const LOCKED = 1;
const SLEEPERS = 2;
const HOLDER_SHIFT = 2;

/** 0, or the arrival stamp of the longest-starved waiter, to whom all others must give way. */
const HEIR = 1;

/**
 * Pauses double from about 1 µs to 16 µs. Each look at the lock word takes its cache line from the
 * holder, so looks are rare; in all they cost about as much as sleeping and being woken would.
 */
const FIRST_PAUSE = 1024;
const LAST_PAUSE = 16_384;

/** Newcomers may overtake a waiter for this long. Strict turns would cost a wake-up per lock. */
const STARVED_AFTER_MS = 1;

/** An heir that leaves a free lock untaken for this long is stuck or dead, and loses its turn. */
const HEIR_PATIENCE_MS = 20;

const arrivalStamp = (): number => (Date.now() << 1) | 1;
const arrivedBefore = (stamp: number, other: number): boolean => ((stamp - other) | 0) < 0;

/**
 * A lock for one holder at a time. What a holder wrote before `unlock` is visible to the next.
 * It is not re-entrant, and any thread may unlock it.
 */
export class Mutex {
  static readonly BYTES = 8;
  readonly handle: Handle<'Mutex'>;
  readonly #words: Int32Array;

  constructor(place: Place = allocate(Mutex.BYTES)) {
    this.handle = handleOf('Mutex', place);
    this.#words = new Int32Array(place.memory.buffer, place.byteOffset, 2);
  }

  static from(handle: Handle<'Mutex'>): Mutex {
    return new Mutex(checkHandle(handle, 'Mutex'));
  }

  /** The `watchWaits` id of the holder: 0 if it has none, undefined if the lock is free. */
  get holder(): number | undefined {
    const state = Atomics.load(this.#words, STATE);
    return state === FREE ? undefined : state >>> HOLDER_SHIFT;
  }

  /** Takes the lock if it is free and no starved waiter is ahead. Never blocks. */
  tryLock(): boolean {
    const words = this.#words;
    // A plain read will do: a stale heir costs a turn, never exclusion.
    if (words[HEIR] !== 0) return false;
    const mine = (thisThread.id << HOLDER_SHIFT) | LOCKED;
    return Atomics.compareExchange(words, STATE, FREE, mine) === FREE;
  }

  /** Blocks until the lock is held, or throws `TimeoutError`. */
  lock(timeoutMs = Infinity): void {
    if (!this.tryLock()) this.#lockContended(timeoutMs);
  }

  async lockAsync(timeoutMs = Infinity): Promise<void> {
    if (this.tryLock()) return;
    await blockAsync(this.#acquire(), { operation: 'Mutex.lock', on: this.handle, timeoutMs });
  }

  /** Throws `UnlockError` if the lock is free. */
  unlock(): void {
    const state = Atomics.exchange(this.#words, STATE, FREE);
    if (state === FREE) throw new UnlockError('Mutex.unlock: the mutex is not locked');
    if (state & SLEEPERS) Atomics.notify(this.#words, STATE, 1);
  }

  /** Runs `section` under the lock, and unlocks even if it throws. */
  withLock<T>(section: () => T, timeoutMs = Infinity): T {
    this.lock(timeoutMs);
    try {
      return section();
    } finally {
      this.unlock();
    }
  }

  /** Holds the lock until the promise that `section` returns has settled. */
  async withLockAsync<T>(section: () => T | Promise<T>, timeoutMs = Infinity): Promise<T> {
    await this.lockAsync(timeoutMs);
    try {
      return await section();
    } finally {
      this.unlock();
    }
  }

  #lockContended(timeoutMs: number): void {
    for (let pause = FIRST_PAUSE; pause <= LAST_PAUSE; pause *= 2) {
      spin(pause);
      if (this.tryLock()) return;
    }
    block(this.#acquire(), { operation: 'Mutex.lock', on: this.handle, timeoutMs });
  }

  *#acquire(): Protocol<void> {
    const word = this.#words;
    const stamp = arrivalStamp();
    const starvedAt = performance.now() + STARVED_AFTER_MS;
    // Others may be asleep behind this thread, so it takes the lock with SLEEPERS set.
    const mine = (thisThread.id << HOLDER_SHIFT) | LOCKED | SLEEPERS;
    try {
      for (;;) {
        const heir = Atomics.load(word, HEIR);
        const isMyTurn = heir === 0 || arrivedBefore(stamp, heir);
        if (isMyTurn && performance.now() >= starvedAt) {
          if (Atomics.compareExchange(word, HEIR, heir, stamp) !== heir) continue;
        } else if (heir !== 0 && heir !== stamp) {
          yield* this.#giveWayTo(heir);
          continue;
        }
        const state = Atomics.compareExchange(word, STATE, FREE, mine);
        if (state === FREE) return;
        if (Atomics.compareExchange(word, STATE, state, state | SLEEPERS) === state) {
          yield { word, index: STATE, expected: state | SLEEPERS };
        }
      }
    } catch (timeout) {
      // This thread may have used up the one wake-up that an unlock sends.
      Atomics.notify(word, STATE, 1);
      throw timeout;
    } finally {
      this.#dismiss(stamp);
    }
  }

  *#giveWayTo(heir: number): Protocol<void> {
    const word = this.#words;
    const patienceEnds = performance.now() + HEIR_PATIENCE_MS;
    // The wake-up that this thread got may have been the heir's.
    if (Atomics.load(word, STATE) === FREE) Atomics.notify(word, STATE, 1);
    yield { word, index: HEIR, expected: heir, maxMs: HEIR_PATIENCE_MS + 1 };
    if (performance.now() >= patienceEnds) this.#dismiss(heir);
  }

  #dismiss(heir: number): void {
    if (Atomics.compareExchange(this.#words, HEIR, heir, 0) === heir) {
      Atomics.notify(this.#words, HEIR);
    }
  }
}
