import { Barrier, PADDING, type Place, type Wait } from '../../sync/index.js';
import { float64At, int32At } from '../kernels/kernel.js';

// The first block is read by every thread between batches, and written only a few times a run.
// Its 32-bit words, after the barrier:
const STOP = 2;
const RUNNING = 3;
const FINISHED = 4;
const IS_OPEN = 5;
const IS_CUT = 6;
// Its doubles, each written before the word that announces it:
const OPENS_AT = 4;
const CUT_AT = 5;

// Then a block of doubles for each thread, written by it alone and read only for diagnosis.
const DOUBLES = PADDING / 8;
const OPS = 0;
const BLOCKED_SINCE = 1;
const OPERATION = 2;
const OBJECT_OFFSET = 3;
const IS_TIMED = 4;

const OPERATIONS = [
  'Mutex.lock',
  'RWLock.readLock',
  'RWLock.writeLock',
  'Baton.take',
  'Channel.send',
  'Channel.receive',
  'WaitGroup.wait',
  'Barrier.wait',
  'select',
  'MessageQueue.send',
  'MessageQueue.receive',
];

/** Long enough for every running thread to learn of the window before it opens. */
const LEAD_MS = 0.2;

export interface Blocked {
  since: number;
  operation: string;
  /** Undefined for an object outside the pool's memory. */
  byteOffset: number | undefined;
  isTimed: boolean;
}

/** What the threads of one run and the main thread tell each other while it lasts. */
export class Control {
  readonly start: Barrier;
  readonly #place: Place;
  readonly #words: Int32Array;
  readonly #doubles: Float64Array;

  constructor(place: Place, threads: number) {
    this.start = new Barrier(threads, place);
    this.#place = place;
    this.#words = int32At(place, IS_CUT + 1);
    this.#doubles = float64At(place, Control.bytesFor(threads) / 8);
  }

  static bytesFor(threads: number): number {
    return (threads + 1) * PADDING;
  }

  get isStopped(): boolean {
    return Atomics.load(this.#words, STOP) === 1;
  }

  stop(): void {
    Atomics.store(this.#words, STOP, 1);
  }

  /** From when all threads were running. */
  get opensAt(): number {
    return Atomics.load(this.#words, IS_OPEN) ? this.#doubles[OPENS_AT]! : Infinity;
  }

  /** When the first thread stopped. */
  get cutAt(): number {
    return Atomics.load(this.#words, IS_CUT) ? this.#doubles[CUT_AT]! : Infinity;
  }

  announceRunning(time: number, workers: number): void {
    if (Atomics.add(this.#words, RUNNING, 1) + 1 < workers) return;
    this.#doubles[OPENS_AT] = time + LEAD_MS;
    Atomics.store(this.#words, IS_OPEN, 1);
  }

  announceFinished(time: number): void {
    if (Atomics.add(this.#words, FINISHED, 1) > 0) return;
    this.#doubles[CUT_AT] = time;
    Atomics.store(this.#words, IS_CUT, 1);
  }

  opsOf(thread: number): number {
    return this.#doubles[(thread + 1) * DOUBLES + OPS]!;
  }

  setOps(thread: number, ops: number): void {
    this.#doubles[(thread + 1) * DOUBLES + OPS] = ops;
  }

  blockOf(thread: number): Blocked | undefined {
    const own = this.#doubles.slice((thread + 1) * DOUBLES, (thread + 2) * DOUBLES);
    if (own[BLOCKED_SINCE] === 0) return undefined;
    return {
      since: own[BLOCKED_SINCE]!,
      operation: OPERATIONS[own[OPERATION]!] ?? 'wait',
      byteOffset: own[OBJECT_OFFSET] || undefined,
      isTimed: own[IS_TIMED] === 1,
    };
  }

  setBlocked(thread: number, { operation, on, timeoutMs }: Wait, time: number): void {
    const own = (thread + 1) * DOUBLES;
    this.#doubles[own + OPERATION] = OPERATIONS.indexOf(operation);
    const isInPool = on.memory.buffer === this.#place.memory.buffer;
    this.#doubles[own + OBJECT_OFFSET] = isInPool ? on.byteOffset : 0;
    this.#doubles[own + IS_TIMED] = timeoutMs === Infinity ? 0 : 1;
    this.#doubles[own + BLOCKED_SINCE] = time;
  }

  setResumed(thread: number): void {
    this.#doubles[(thread + 1) * DOUBLES + BLOCKED_SINCE] = 0;
  }
}
