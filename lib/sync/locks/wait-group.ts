import { NegativeWaitGroupError } from '../errors.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { unchecked } from '../unchecked.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { checkOptions, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';

/**
 * The low 32 bits count unfinished tasks. The high bits count the times that reached zero, so a
 * waiter that wakes late is released even if the group is already in use again.
 */
const MAX_PENDING = 2 ** 32 - 1;
const ONE_ROUND = 1n << 32n;

const pendingIn = (state: bigint): number => Number(BigInt.asUintN(32, state));

/** Waits for tasks to finish. What a task wrote before `done` is visible after `wait`. */
export class WaitGroup {
  static readonly BYTES = 8;
  readonly handle: Handle<'WaitGroup'>;
  readonly #word: BigInt64Array;

  constructor(place: Place = allocate(WaitGroup.BYTES)) {
    this.handle = handleOf('WaitGroup', place);
    this.#word = unchecked(new BigInt64Array(place.memory.buffer, place.byteOffset, 1));
  }

  static from(handle: Handle<'WaitGroup'>): WaitGroup {
    return new WaitGroup(checkHandle(handle, 'WaitGroup'));
  }

  get pending(): number {
    return pendingIn(Atomics.load(this.#word, 0));
  }

  /** Call it before starting the tasks. Below zero it throws, and leaves the count as it was. */
  add(tasks = 1): void {
    if (checkRange(tasks, 'tasks', -MAX_PENDING, MAX_PENDING) === 0) return;
    for (;;) {
      const state = Atomics.load(this.#word, 0);
      const pending = pendingIn(state) + tasks;
      if (pending < 0) throw new NegativeWaitGroupError('WaitGroup: more tasks done than added');
      checkRange(pending, 'the number of pending tasks', 0, MAX_PENDING);
      const next = state + BigInt(tasks) + (pending === 0 ? ONE_ROUND : 0n);
      if (Atomics.compareExchange(this.#word, 0, state, next) !== state) continue;
      if (pending === 0) Atomics.notify(this.#word, 0);
      return;
    }
  }

  done(): void {
    this.add(-1);
  }

  /** Blocks until no task is pending, or throws `TimeoutError`. */
  wait(timeoutMs = Infinity): void {
    block(this.#untilZero(), { operation: 'WaitGroup.wait', on: this.handle }, timeoutMs);
  }

  async waitAsync(patience: Patience = Infinity): Promise<void> {
    await blockAsync(
      this.#untilZero(),
      { operation: 'WaitGroup.wait', on: this.handle },
      checkOptions(patience),
    );
  }

  *#untilZero(): Protocol<void> {
    let state = Atomics.load(this.#word, 0);
    const round = state >> 32n;
    while (pendingIn(state) > 0 && state >> 32n === round) {
      yield { word: this.#word, index: 0, expected: state };
      state = Atomics.load(this.#word, 0);
    }
  }
}
