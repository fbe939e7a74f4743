import { UnlockError } from '../errors.js';
import { HotWord } from '../hot-word.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { showWait, waitForLock } from '../threads/open-waits.js';
import type { Recoverable, Repair } from '../threads/recover-on-exit.js';
import { markOf, OWN_MARK, type HeldLock } from '../threads/this-thread.js';
import { checkOrderOf, unchecked } from '../unchecked.js';
import { blockAsync } from '../waiting/block-async.js';
import { now } from '../waiting/clock.js';
import { lineName } from '../waiting/line.js';
import { checkOptions, checkTimeout, timedOut, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { checkRepair, runThenUnlock } from './section.js';

/** Any other value of the lock word is its holder's mark. */
const FREE = 0;

/** Reading the clock costs more than a look at the lock. */
const LOOKS_PER_CLOCK_READ = 1024;

/**
 * A test-and-test-and-set lock that never sleeps, backs off or takes turns. A waiter burns its
 * core, for a whole time slice if the holder has been descheduled: prefer `Mutex`.
 */
export class SpinLock implements Recoverable, HeldLock {
  static readonly BYTES = 4;
  readonly handle: Handle<'SpinLock'>;
  readonly #word: HotWord;

  constructor(place: Place = allocate(SpinLock.BYTES)) {
    this.handle = handleOf('SpinLock', place);
    this.#word = new HotWord(place, 'lock');
    checkOrderOf(this);
  }

  static from(handle: Handle<'SpinLock'>): SpinLock {
    return new SpinLock(checkHandle(handle, 'SpinLock'));
  }

  get holders(): number[] {
    const mark = this.#word.peek();
    return mark === FREE ? [] : [mark - 1];
  }

  tryLock(): boolean {
    return this.#word.compareExchange(FREE, OWN_MARK) === FREE;
  }

  /** Spins until the lock is held, or throws `TimeoutError`. */
  lock(timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    if (!this.tryLock()) this.#lockContended(timeoutMs);
  }

  /** Looks once a millisecond, since `unlock` wakes nobody. */
  async lockAsync(patience: Patience = Infinity): Promise<void> {
    const options = checkOptions(patience);
    const line = lineName('lock', this.handle);
    await blockAsync(this.#poll(), waitForLock(this, 'lock'), options, line);
  }

  /** Throws `UnlockError` if the lock is free. */
  unlock(): void {
    if (this.#word.exchange(FREE) === FREE) {
      throw new UnlockError('SpinLock.unlock: the lock is not locked');
    }
  }

  /** If that thread, which has ended, holds the lock: runs `repair` under it, and unlocks. */
  recover(threadId: number, repair?: Repair): boolean {
    const [mark, section] = [markOf(threadId), checkRepair(repair)];
    if (this.#word.compareExchange(mark, OWN_MARK) !== mark) return false;
    runThenUnlock(section, this);
    return true;
  }

  #lockContended(timeoutMs: number): void {
    if (this.#takeSoon()) return;
    const deadline = now() + timeoutMs;
    const hide = showWait(waitForLock(this, 'lock'), true);
    let isMine = false;
    while (!isMine && (timeoutMs === Infinity || now() < deadline)) isMine = this.#takeSoon();
    hide();
    if (!isMine) throw timedOut('SpinLock.lock', timeoutMs);
  }

  #takeSoon(): boolean {
    for (let look = 0; look < LOOKS_PER_CLOCK_READ; look++) {
      if (this.#word.load() === FREE && this.tryLock()) return true;
    }
    return false;
  }

  *#poll(): Protocol<void> {
    const word = unchecked(new Int32Array(this.handle.memory.buffer, this.handle.byteOffset, 1));
    for (let holder; (holder = this.#word.compareExchange(FREE, OWN_MARK)) !== FREE;) {
      yield { word, index: 0, expected: holder, maxMs: 1 };
    }
  }
}
