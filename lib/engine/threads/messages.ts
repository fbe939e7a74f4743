import type { JobError } from '../../result/job.js';
import type { SharedMemory } from '../../sync/index.js';
import type { Steps, KernelCounts } from '../kernels/kernel.js';
import type { KernelId } from '../kernels/load.js';
import type { WasmModules } from '../kernels/wasm-modules.js';
import type { Flushes } from './records/answer-log.js';
import type { LockWaits } from './records/lock-waits.js';
import type { Checkpoints } from './records/checkpoints.js';
import type { Timings } from './records/stopwatch.js';

export interface ThreadData {
  memory: SharedMemory;
  pin: boolean;
  modules: WasmModules;
}

/** One thread's part in one run. */
export interface Order {
  kernel: KernelId;
  params: unknown;
  /** See `detach`. */
  shared: unknown;
  controlOffset: number;
  cellOffset: number;
  thread: number;
  threads: number;
  /** Threads that have operations to do. */
  workers: number;
  cpu: number;
  serves: boolean;
  from: number;
  quota: number;
  maxBatch: number;
  durationMs: number | undefined;
  sleeps: boolean;
  hasCheckpoints: boolean;
  steps: Steps;
  timesEvery: number | undefined;
  /** Its clients, and their route to a remote count. */
  clients?: { count: number; route: unknown };
}

/** In place of orders: the job is over, so close what was kept open for it. */
export const HANG_UP = 'hang up';

export interface ThreadReport {
  cpu: number | null;
  ops: number;
  /** Operations done while all threads were running. */
  windowOps: number;
  startedAt: number;
  endedAt: number;
  cpuMs: number | null;
  /** Of the whole process, while this thread ran. */
  processCpuMs: number;
  /** The collector's pauses, with minor ones capped. Only a module's runs are watched. */
  collectedMs: number;
  /** By how much a module's batches ran over, whatever the cause. */
  stalledMs?: number;
  /** Off its core, and not by choice. */
  lostMs: number | null;
  /** Null for a thread with nothing to do, and where time off the core cannot be seen. */
  checkpoints: Checkpoints | null;
  lockWaits?: LockWaits;
  /** What its steps of work took just after the run, if it had any. */
  computedNs?: { work: number; hold: number };
  timings?: Timings;
  flushes?: Flushes;
  tally: KernelCounts;
}

export const elapsedMsOf = ({ startedAt, endedAt }: ThreadReport): number => endedAt - startedAt;

export type ThreadMessage =
  | { type: 'ready'; canPin: boolean }
  | { type: 'reports'; reports: ThreadReport[] }
  | { type: 'error'; name: string; message: string; stack: string | undefined; detail?: JobError };

const THE_MEMORY = '\0the memory of the pool';

function replace(value: unknown, from: unknown, to: unknown): unknown {
  if (value === from) return to;
  if (Array.isArray(value)) return value.map((item) => replace(item, from, to));
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, replace(item, from, to)]),
  );
}

/**
 * Takes the pool's memory out of plain data, since every thread has it already. Sent again it
 * would arrive as a new object each time, needing a new Wasm instance and discarding warm code.
 */
export const detach = (value: unknown, memory: SharedMemory): unknown =>
  replace(value, memory, THE_MEMORY);

export const attach = (value: unknown, memory: SharedMemory): unknown =>
  replace(value, THE_MEMORY, memory);
