import type { CounterSpec } from '../../spec/spec.js';
import type { Place } from '../../sync/index.js';

/** Returns zeroed, padded shared memory that lasts for one run. */
export type Allocate = (bytes: number) => Place;

/** A spec's `workNs` and `holdNs`, in steps of `work`. */
export interface Steps {
  work: number;
  hold: number;
}

/** What one thread is given. */
export interface ThreadContext<Params = unknown, Shared = unknown> {
  thread: number;
  threads: number;
  /** Its 64-bit cell. For a `locked` strategy, the cell's lock follows. */
  cell: Place;
  params: Params;
  shared: Shared;
  steps: Steps;
}

/** What a thread counted along the way, added up over all threads afterwards. */
export type KernelCounts = Partial<
  Record<'sum' | 'retries' | 'reads' | 'writes' | 'faults' | 'hot', bigint>
> & {
  /** Where the thread really wrote, if not at its cell. */
  byteOffset?: number;
  /** What a user's module turned out to be. */
  module?: { role: string | undefined; isAsync: boolean; emptyResults: number; hasTotal: boolean };
};

/** Only a user's module gives promises. */
export type Awaitable<T> = T | Promise<T>;

/**
 * A loop to measure. `run` takes its state as an argument, since a closure made for each job
 * would be compiled differently the first time and the second.
 */
export interface Kernel<Params = unknown, State = unknown, Shared = unknown> {
  /** On the main thread: makes what the threads share besides their cells, as plain data. */
  share?(allocate: Allocate, params: Params): Awaitable<Shared>;
  /** On each thread, before the clock starts. */
  open(context: ThreadContext<Params, Shared>): Awaitable<State>;
  /** Does `count` operations, perhaps none; a sum's begin at the number `from`. Results are added up for `close`. */
  run(state: State, count: number, from: number): bigint | number | Awaitable<void>;
  /** For timing an operation by itself: the work that `run` does before each, and `run` without it. */
  apart?: {
    work(state: State): void;
    operate(state: State, count: number): number | Awaitable<void>;
  };
  /** For a module with roles, whose `run` may count fewer than it is asked for, or end early. */
  roles?: { counted(state: State): number; isOver(state: State): boolean };
  /** What thread 0 does in place of `run`: answers `count` requests. False once the others have closed. */
  serve?(state: State, count: number): boolean;
  /** On each thread, still on the clock. */
  close?(state: State, carried: bigint): Awaitable<KernelCounts | void>;
  /** On the main thread: the count, if it is not in the cells. */
  total?(shared: Shared, params: Params): Awaitable<bigint>;
}

/** What a strategy adds to its loop, so that it can run with a shape. */
export interface CounterKernel<State = unknown, Shared = unknown> extends Kernel<
  CounterSpec,
  State,
  Shared
> {
  close?(state: State, carried: bigint): KernelCounts | void;
  total?(shared: Shared, params: CounterSpec): bigint;
  read?(state: State): bigint;
  /** One add, with `work` done in its middle. It returns what `run` would. */
  addHolding?(state: State, work: () => void): number | void;
  /** In place of `share` and `open` for each of several counters, where they have one server. */
  openAll?(context: ThreadContext<CounterSpec, Shared>, cells: Place[]): State[];
}

export const counterKernel = <State, Shared = undefined>(
  kernel: CounterKernel<State, Shared>,
): CounterKernel<State, Shared> => kernel;

/** Only infers the types of the state and of what is shared. */
export const kernelFor =
  <Params>() =>
  <State, Shared = undefined>(
    kernel: Kernel<Params, State, Shared>,
  ): Kernel<Params, State, Shared> =>
    kernel;

export const int64At = ({ memory, byteOffset }: Place, length = 1): BigInt64Array =>
  new BigInt64Array(memory.buffer, byteOffset, length);

export const float64At = ({ memory, byteOffset }: Place, length = 1): Float64Array =>
  new Float64Array(memory.buffer, byteOffset, length);

export const int32At = ({ memory, byteOffset }: Place, length = 1): Int32Array =>
  new Int32Array(memory.buffer, byteOffset, length);

export const lockBeside = ({ memory, byteOffset }: Place): Place => ({
  memory,
  byteOffset: byteOffset + 8,
});

/** A counter's `max`, or the highest 64-bit value if it has none. */
export const boundOf = ({ max }: { max?: string }): bigint => BigInt(max ?? 2n ** 63n - 1n);
