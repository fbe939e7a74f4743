import { isAsyncFunction } from 'node:util/types';
import { SyncError, TimeoutError, UnlockError } from '../errors.js';
import { wasmIfFavourite } from '../hot-word.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { waitForLock } from '../threads/open-waits.js';
import type { Recoverable, Repair } from '../threads/recover-on-exit.js';
import { markOf, type HeldLock } from '../threads/this-thread.js';
import { checkOrderOf, unchecked } from '../unchecked.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { Line, lineName } from '../waiting/line.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import type { WasmAtomics } from '../wasm.js';
import { BackOff } from './mutex-back-off.js';
import { acquire, wakeWaiters } from './mutex-queue.js';
import * as bits from './mutex-words.js';
import { checkRepair, runThenUnlock, sectionsOpen, whileOpen } from './section.js';

// V8 folds a module's own constants into its code, and loads imported ones every time.
const { FREE, NEXT_WAITER, HOLDER_SHIFT, LOCKED, LOCKED_BY_ME, QUEUE, SLEEPERS, STATE, WAITING } =
  bits;

/**
 * A lock for one holder at a time. What a holder wrote before `unlock` is visible to the next.
 * It is not re-entrant, and any thread may unlock it.
 */
export class Mutex implements Recoverable, HeldLock {
  static readonly BYTES = 8;
  readonly handle: Handle<'Mutex'>;
  readonly #words: Int32Array;
  /** The fast paths call these directly: through a `HotWord` they are a tenth slower. */
  readonly #address: number;
  readonly #claim: WasmAtomics['claimIfClear'] | undefined;
  readonly #swap: WasmAtomics['swap'] | undefined;
  readonly #compareExchange: WasmAtomics['compareExchange'] | undefined;
  readonly #backOff: BackOff;
  #line: string | undefined;

  constructor(place: Place = allocate(Mutex.BYTES)) {
    this.handle = handleOf('Mutex', place);
    this.#words = unchecked(new Int32Array(place.memory.buffer, place.byteOffset, 2), 'lock');
    const wasm = wasmIfFavourite(place.memory);
    this.#address = place.byteOffset;
    this.#claim = wasm?.claimIfClear;
    this.#swap = wasm?.swap;
    this.#compareExchange = wasm?.compareExchange;
    this.#backOff = new BackOff(this.#words);
    checkOrderOf(this);
  }

  static from(handle: Handle<'Mutex'>): Mutex {
    return new Mutex(checkHandle(handle, 'Mutex'));
  }

  /** The holder's `threadId`, or undefined if the lock is free. */
  get holder(): number | undefined {
    const state = Atomics.load(this.#words, STATE);
    return state === FREE ? undefined : state >>> HOLDER_SHIFT;
  }

  get holders(): number[] {
    const state = this.#words[STATE]!;
    return state === FREE ? [] : [state >>> HOLDER_SHIFT];
  }

  /** Takes the lock if it is free, whoever is waiting. Never blocks. */
  tryLock(): boolean {
    const state =
      this.#compareExchange?.(this.#address, FREE, LOCKED_BY_ME) ??
      Atomics.compareExchange(this.#words, STATE, FREE, LOCKED_BY_ME);
    return state === FREE;
  }

  /** Blocks until the lock is held, or throws `TimeoutError`. */
  lock(timeoutMs = Infinity): void {
    if (timeoutMs !== Infinity) checkTimeout(timeoutMs);
    if (this.#claim?.(this.#address, LOCKED_BY_ME) !== FREE) this.#lockSlowly(timeoutMs);
  }

  /** One thread's calls get the lock in the order in which they were made. */
  async lockAsync(patience: Patience = Infinity): Promise<void> {
    const options = checkOptions(patience);
    const line = this.#name;
    if (!Line.find(line) && !(this.#words[QUEUE]! & NEXT_WAITER) && this.tryLock()) return;
    await blockAsync(acquire(this.#words, 'async'), waitForLock(this, 'lock'), options, line);
  }

  /** Throws `UnlockError` if the lock is free. */
  unlock(): void {
    const state = this.#swap?.(this.#address, FREE) ?? Atomics.exchange(this.#words, STATE, FREE);
    if ((state & (LOCKED | SLEEPERS)) !== LOCKED) this.#afterUnlock(state);
  }

  /**
   * Holds the lock until `section` has returned or thrown, or its promise has settled. An async
   * `section` waits without blocking if the holder is this thread, which could not otherwise go on.
   */
  withLock<T>(section: () => T, timeoutMs = Infinity): T {
    if (timeoutMs !== Infinity) checkTimeout(timeoutMs);
    if (this.#isWantedHere && isAsyncFunction(section)) {
      return this.withLockAsync(section, timeoutMs) as T;
    }
    this.lock(timeoutMs);
    return this.#runHeld(section);
  }

  withLockAsync<T>(section: () => T | Promise<T>, patience: Patience = Infinity): Promise<T> {
    const run = (): T | Promise<T> => runThenUnlock(section, this);
    return whileOpen(this.#name, this.lockAsync(patience).then(run));
  }

  /** If that thread, which has ended, holds the lock: runs `repair` under it, and unlocks. */
  recover(threadId: number, repair?: Repair): boolean {
    markOf(threadId);
    const section = checkRepair(repair);
    for (;;) {
      const state = Atomics.load(this.#words, STATE);
      if (state === FREE || state >>> HOLDER_SHIFT !== threadId) return false;
      const mine = LOCKED_BY_ME | (state & SLEEPERS);
      if (Atomics.compareExchange(this.#words, STATE, state, mine) === state) break;
    }
    this.#runHeld(section);
    return true;
  }

  get #name(): string {
    return (this.#line ??= lineName('lock', this.handle));
  }

  /** A plain read will do, since only this thread writes its own id. */
  get #isMine(): boolean {
    return (this.#words[STATE]! & ~SLEEPERS) === LOCKED_BY_ME;
  }

  get #isWantedHere(): boolean {
    return this.#isMine || (sectionsOpen.size > 0 && sectionsOpen.has(this.#name));
  }

  #runHeld<T>(section: () => T): T {
    const result = runThenUnlock(section, this);
    return result instanceof Promise ? (whileOpen(this.#name, result) as T) : result;
  }

  #afterUnlock(state: number): void {
    if (state === FREE) throw new UnlockError('Mutex.unlock: the mutex is not locked');
    this.#backOff.forgetCall();
    wakeWaiters(this.#words);
  }

  #lockSlowly(timeoutMs: number): void {
    if (this.#claim === undefined && !(this.#words[QUEUE]! & ~WAITING) && this.tryLock()) return;
    const manner = this.#backOff.contend(this);
    if (manner === undefined) return;
    if (sectionsOpen.size > 0 && sectionsOpen.has(this.#name) && this.#isMine) {
      throw new (timeoutMs === Infinity ? SyncError : TimeoutError)(
        'Mutex.lock would block the thread that an async section needs to end: use withLockAsync',
      );
    }
    block(acquire(this.#words, manner), waitForLock(this, 'lock'), timeoutMs);
  }
}
