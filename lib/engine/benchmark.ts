// The types of what a module given to `counterlab run FILE` exports: `counterlab/custom`.
import type { Place } from '../sync/index.js';

/** What is timed. Its result is consumed, and awaited if it is a promise. */
export type BenchmarkStep<State = unknown> = (state: State) => unknown;

/** Each may return a promise. */
export interface Hooks<Shared = unknown, State = Shared> {
  /** Shown in tables. Default: the file's name. */
  name?: string;
  /**
   * Runs on the main thread before each turn. `allocate` gives zeroed shared memory on a 128-byte
   * boundary, 4 MB in all. What it returns is sent to every thread, so it must be plain data:
   * places, handles, typed arrays on shared memory.
   */
  setup?(context: {
    threads: number;
    allocate: (bytes: number) => Place;
  }): Shared | Promise<Shared>;
  /** Runs on each thread before the clock starts. Without it, a step gets what `setup` returned. */
  attach?(shared: Shared, thread: number, role: string | undefined): State | Promise<State>;
  /** Runs on each thread after its last step: the place to publish a private count. */
  finish?(state: State): unknown;
  /** Runs on the main thread afterwards, and must equal the number of steps that were counted. */
  total?(shared: Shared): bigint | number | Promise<bigint | number>;
}

/** A module's default export, or one of its `variants`. A bare `BenchmarkStep` will do too. */
export type Benchmark<Shared = unknown, State = Shared> = Hooks<Shared, State> &
  (
    | { step: BenchmarkStep<State>; roles?: undefined }
    /** Threads take the roles in turn. A role's step that returns `false` is not counted. */
    | { roles: Record<string, BenchmarkStep<State>>; step?: undefined }
  );

/** A benchmark whose step adds exactly 1. */
export type CustomCounter<Shared = unknown, State = unknown> = Hooks<Shared, State> &
  Required<Pick<Hooks<Shared, State>, 'setup' | 'total'>> & { step(state: State): void };
