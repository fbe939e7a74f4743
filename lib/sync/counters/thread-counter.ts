import {
  allocate,
  checkHandle,
  handleOf,
  padded,
  PADDING,
  type Handle,
  type Place,
} from '../memory.js';
import { checkRange, toInt64, type Whole } from '../numbers.js';
import type { Recoverable } from '../threads/recover-on-exit.js';
import { NO_SLOT, recycledSlotBytes, recycledSlots, type Slots } from '../threads/slots.js';
import {
  COUNT_LIMIT,
  countOverflow,
  isSmallStep,
  LARGEST_STEP,
  OWN_COUNT_BYTES,
  OwnCounts,
} from './own-count.js';
import { unchecked } from '../unchecked.js';

const NO_CELL = 0;

// V8 folds a module's own constants into its code, and loads imported ones every time.
const STEP_MASK = LARGEST_STEP;

/** Any step from here needs a checkpoint, so a copy with no cell takes the slow path. */
const NO_WORD = new Int32Array(new SharedArrayBuffer(4)).fill(0x7fffffff);

export type ThreadCounterHandle = Handle<'ThreadCounter'> & { readonly threads: number };

/**
 * A count that only grows, for many writers and rare readers. Each thread adds to a cell that no
 * other writes, with no atomic instruction. When a worker ends, the next takes its cell over, count
 * and all. Threads beyond `threads` at a time share one more cell: slower, and still exact.
 */
export class ThreadCounter implements Recoverable {
  readonly handle: ThreadCounterHandle;
  readonly #slots: Slots;
  readonly #counts: OwnCounts;
  /** After each cell's own count comes an atomic one, for large steps and for the shared cell. */
  readonly #atomicCounts: BigUint64Array;
  readonly #sharedCell: number;
  #cell = NO_CELL;
  #word: Int32Array = NO_WORD;

  constructor(threads = 256, place: Place = allocate(ThreadCounter.bytesFor(threads))) {
    const bytes = ThreadCounter.bytesFor(threads);
    this.handle = { ...handleOf('ThreadCounter', place), threads };
    this.#slots = recycledSlots(threads, place);
    this.#counts = new OwnCounts(place.memory.buffer);
    this.#atomicCounts = unchecked(new BigUint64Array(place.memory.buffer));
    this.#sharedCell = place.byteOffset + bytes - (threads + 1) * PADDING;
  }

  static bytesFor(threads: number): number {
    checkRange(threads, 'threads', 1, 4096);
    return padded(recycledSlotBytes(threads)) + (threads + 1) * PADDING;
  }

  static from(handle: ThreadCounterHandle): ThreadCounter {
    return new ThreadCounter(checkHandle(handle, 'ThreadCounter').threads, handle);
  }

  /** Where this copy adds: undefined before its first add, and while it has to share. */
  get cellOffset(): number | undefined {
    return this.#cell === NO_CELL ? undefined : this.#cell;
  }

  /** Takes this thread's cell now, which its first add would otherwise do. */
  reserve(): void {
    if (this.#cell !== NO_CELL) return;
    const slot = this.#slots.takeNowAndThen();
    if (slot !== NO_SLOT) this.#word = this.#counts.wordAt((this.#cell = this.#cellOf(slot)));
  }

  /** `delta` must not be negative. */
  add(delta: Whole = 1): void {
    if (typeof delta === 'number' && (delta & STEP_MASK) === delta) {
      const word = this.#word;
      const after = (word[0]! + 2 * delta) | 0;
      if (after >= 0) return void (word[0] = after);
    }
    this.#addSlowly(delta);
  }

  /**
   * Never less than an earlier `load`. It includes every add that this thread has heard of, by a
   * message, a lock or a worker's exit; any other shows a moment after it is made.
   */
  load(): bigint {
    let total = 0n;
    for (let slot = this.#slots.used - 1; slot >= NO_SLOT; slot--) {
      const cell = this.#cellOf(slot);
      total += this.#counts.load(cell);
      total += Atomics.load(this.#atomicCounts, (cell + OWN_COUNT_BYTES) / 8);
    }
    return total;
  }

  /** Frees the cell of a thread that has ended. A thread's own workers need no such call. */
  recover(threadId: number): boolean {
    return this.#slots.recover(threadId);
  }

  #cellOf(slot: number): number {
    return this.#sharedCell + (slot - NO_SLOT) * PADDING;
  }

  #addSlowly(delta: Whole): void {
    const step = toInt64(delta, 'delta');
    if (step < 0n) throw new RangeError(`a ThreadCounter only grows, and cannot add ${step}`);
    this.reserve();
    const small = Number(step);
    if (this.#cell !== NO_CELL && isSmallStep(small)) this.#counts.add(this.#cell, small);
    else this.#addAtomically(this.cellOffset ?? this.#sharedCell, step);
  }

  #addAtomically(cell: number, step: bigint): void {
    const index = (cell + OWN_COUNT_BYTES) / 8;
    for (;;) {
      const count = Atomics.load(this.#atomicCounts, index);
      if (count + step >= COUNT_LIMIT) throw countOverflow();
      if (Atomics.compareExchange(this.#atomicCounts, index, count, count + step) === count) return;
    }
  }
}
