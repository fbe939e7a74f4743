import type { Place } from '../sync/index.js';

/** What a module given to `counterlab run ./my-counter.mjs` exports by default. */
export interface CustomCounter<Shared = unknown, State = unknown> {
  /** Shown in tables. Default: the file's name. */
  name?: string;
  /**
   * Runs on the main thread before each round, and makes a counter at zero. `allocate` gives
   * zeroed shared memory on a 128-byte boundary, 4 MB in all. What it returns goes to every
   * thread, so it must be plain data: places, handles, typed arrays on shared memory.
   */
  setup(context: { threads: number; allocate: (bytes: number) => Place }): Shared;
  /** Runs on each thread before the clock starts. Without it, `step` gets what `setup` returned. */
  attach?(shared: Shared, thread: number): State;
  /** Adds exactly 1. This is what is timed. */
  step(state: State): void;
  /** Runs on each thread after its last step: the place to publish a private count. */
  finish?(state: State): void;
  /** Runs on the main thread afterwards, and must equal the number of steps taken. */
  total(shared: Shared): bigint | number;
}
