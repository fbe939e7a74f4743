// Vector clocks. A thread's clock holds, for each thread, the last epoch that happened before now.
// They lie in shared memory and change without locks, so a thread may be terminated at any step.
import { getEnvironmentData } from 'node:worker_threads';
import { tellGap } from '../journal.js';

// Taken before they are wrapped.
const { add, compareExchange } = Atomics;
const NativeSharedArrayBuffer = SharedArrayBuffer;

/** Shared memory of the check's own, which it does not watch. */
export const sharedIntegers = (length: number): Int32Array =>
  new Int32Array(new NativeSharedArrayBuffer(4 * length));

export const MOST_THREADS = 256;
export const MOST_POINTS = 2 ** 20;
const LAST_EPOCH = 2 ** 31 - 1;

/** Each atomic element has a row, which holds its clock. Side rows come first, and are shared. */
const ROWS = 2 ** 18;
const SIDE_ROWS = 1024;
/** A column for each thread, so that only those in use take memory. The excess spreads cache sets. */
const COLUMN = ROWS + 16;
/** The last column counts a row's releases. */
const RELEASES = MOST_THREADS * COLUMN;
/** An element that is written more often than this is being fought over, not used as a signal. */
const MOST_SIGNALS = 1000;

const COUNTS = { slot: 0, row: 1, point: 2, memory: 3, stop: 4 };

const LENGTHS = {
  counts: 16,
  /** Each slot's clock, and the slot of the thread that started it. */
  clocks: MOST_THREADS * MOST_THREADS,
  parents: MOST_THREADS,
  rows: RELEASES + ROWS,
  /** Each point's slot and site. */
  points: 2 * MOST_POINTS,
};

export type Tables = Record<keyof typeof LENGTHS, Int32Array>;

const newTables = (): Tables =>
  Object.fromEntries(
    Object.entries(LENGTHS).map(([name, length]) => [name, sharedIntegers(length)]),
  ) as Tables;

const NO_PARENT = -1;

class ThreadClock {
  readonly tables: Tables;
  readonly slot: number = 0;
  readonly clock: Int32Array;
  epoch = 0;
  /** The part of `clock` that came by waiting. Threads that only share a hot word run together. */
  readonly waitedFor = new Int32Array(MOST_THREADS);
  releases = 0;
  /** It does much between its atomic writes, so they are signals however many there are. */
  worksInPhases = false;
  /** Called before `waitedFor` changes. */
  onWait = (): void => {};
  /** A slot is used again only by the thread that saw it end, so old and new are in order. */
  readonly #freeSlots: number[] = [];

  constructor(tables: Tables, slot: number) {
    this.tables = tables;
    this.slot = slot;
    this.clock = this.#clockOf(slot);
    this.epoch = ++this.clock[slot]!;
    this.waitedFor.set(this.clock);
  }

  get threads(): number {
    return Math.min(this.tables.counts[COUNTS.slot]! + 1, MOST_THREADS);
  }

  /** Until memory is shared there is nothing to order. */
  get isSharing(): boolean {
    return this.tables.counts[COUNTS.memory] !== 0;
  }

  /** Once order may have been missed, any race could be a false one. */
  get isStopped(): boolean {
    return this.tables.counts[COUNTS.stop] !== 0;
  }

  stop(reason: string): void {
    if (!this.isStopped) tellGap(`The search for races stopped early: ${reason}.`);
    this.next('stop');
  }

  /** Counts from 1, across all threads. */
  next(name: keyof typeof COUNTS, step = 1): number {
    return add(this.tables.counts, COUNTS[name], step) + 1;
  }

  /** Ends an epoch, after its number has been published. */
  #tick(): void {
    if (this.epoch < LAST_EPOCH) this.clock[this.slot] = ++this.epoch;
    else this.stop('a thread made 2^31 atomic writes');
  }

  /** The clock that goes with a message. */
  send(): number[] {
    const sent = Array.from({ length: this.threads }, (_, slot) => this.clock[slot]!);
    this.#tick();
    return sent;
  }

  /** Orders this thread after a message or another thread's end. */
  receive(clock: ArrayLike<number>): void {
    for (let slot = Math.min(clock.length, this.threads) - 1; slot >= 0; slot--) {
      this.#learn(slot, clock[slot]!, true);
    }
  }

  /** Returns a slot for a new worker, which starts after all that this thread has done. */
  fork(): number {
    let slot = this.#freeSlots.pop() ?? this.next('slot');
    if (slot >= MOST_THREADS) {
      this.stop(`more than ${MOST_THREADS} threads ran at once`);
      slot = MOST_THREADS - 1;
    }
    Object.assign(this.#clockOf(slot), this.send());
    this.tables.parents[slot] = this.slot;
    return slot;
  }

  /** Orders this thread after all that a worker has done so far. */
  hearFrom(slot: number): void {
    this.receive(this.#clockOf(slot));
  }

  /** For a worker that has ended, and has taken its own workers with it. */
  bury(slot: number): void {
    const { parents } = this.tables;
    this.hearFrom(slot);
    parents[slot] = NO_PARENT;
    for (let child = 1; child < this.threads; child++)
      if (parents[child] === slot) this.bury(child);
    this.#freeSlots.push(slot);
  }

  /** Returns the first of `count` new rows, or 0 if they have run out. */
  newRows(count: number): number {
    const isLeft = SIDE_ROWS + this.tables.counts[COUNTS.row]! < ROWS - 4 * MOST_THREADS;
    return isLeft ? SIDE_ROWS + this.next('row', count) : 0;
  }

  /** Call it before the atomic write. */
  release(row: number): void {
    const { clock, tables } = this;
    const { rows } = tables;
    for (let slot = this.threads - 1; slot >= 0; slot--) {
      const at = slot * COLUMN + row;
      // Nobody knows a later epoch of this thread, so its own entry needs no swap.
      if (slot === this.slot) rows[at] = this.epoch;
      else
        for (let old; (old = rows[at]!) < clock[slot]!;)
          compareExchange(rows, at, old, clock[slot]!);
    }
    const releases = rows[RELEASES + row]!;
    if (this.worksInPhases) rows[RELEASES + row] = 0;
    else if (releases < MOST_SIGNALS) rows[RELEASES + row] = releases + 1;
    this.releases++;
    this.#tick();
  }

  isSignal(row: number): boolean {
    return this.tables.rows[RELEASES + row]! < MOST_SIGNALS;
  }

  /** Call it after the atomic read. `mayWait` is false for a step that no thread waits with. */
  acquire(row: number, mayWait: boolean): void {
    const { rows } = this.tables;
    const isWait = mayWait && this.isSignal(row);
    for (let slot = this.threads - 1; slot >= 0; slot--) {
      this.#learn(slot, rows[slot * COLUMN + row]!, isWait);
    }
  }

  #learn(slot: number, epoch: number, isWait: boolean): void {
    if (slot === this.slot) return;
    if (epoch > this.clock[slot]!) this.clock[slot] = epoch;
    if (!isWait || epoch <= this.waitedFor[slot]!) return;
    this.onWait();
    this.waitedFor[slot] = epoch;
  }

  #clockOf(slot: number): Int32Array {
    return this.tables.clocks.subarray(slot * MOST_THREADS, (slot + 1) * MOST_THREADS);
  }
}

/** A second clock for a row, or one for a name. Two that collide can only hide a race. */
export const sideRow = (row: number): number => row % SIDE_ROWS;

/** The key of the environment data that a checked thread hands its worker. */
export const WORKER_START = 'counterlab.check';

export interface WorkerStart {
  tables: Tables;
  slot: number;
  envelope: unknown;
  atMs: number;
}

/** Undefined in a process's first thread, and in one that Node started for itself. */
export const workerStart = getEnvironmentData(WORKER_START) as WorkerStart | undefined;

export const me = new ThreadClock(workerStart?.tables ?? newTables(), workerStart?.slot ?? 0);
