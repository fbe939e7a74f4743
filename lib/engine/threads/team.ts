import { setTimeout as delay } from 'node:timers/promises';
import type { WorkloadSpec } from '../../jobs/spec.js';
import { formatCrash } from '../../stacks/index.js';
import { JobFailure } from '../failure.js';
import type { Allocate, Kernel } from '../kernels/kernel.js';
import { loadKernel, type KernelId } from '../kernels/load.js';
import { ActivityLog } from './activity.js';
import { Control } from './control.js';
import { watchForDeadlock } from './deadlock-watch.js';
import { MOST_IN_A_BATCH } from './drive.js';
import { detach, type Report } from './messages.js';
import type { PoolThread } from './pool-thread.js';
import type { Pool } from './pool.js';
import type { Region } from './region.js';

/** One run of one kernel. */
export interface Plan {
  kernel: KernelId;
  params: unknown;
  /** For each thread: its first number, and how many operations it may do. */
  shares: { from: number; count: number }[];
  /** Bytes from one thread's cell to the next; 0 for one cell. */
  stride: number;
  /** What the first cell starts at. */
  start?: bigint;
  maxBatch?: number;
  durationMs?: number;
  /** Its threads may sleep by choice. */
  sleeps?: boolean;
  /** Only for measuring what the stamps cost. */
  isUnstamped?: boolean;
  isWarmUp?: boolean;
  /** Tells this plan's runs from the job's others, as a variant's name does. */
  label?: string;
  workload?: WorkloadSpec;
  /** In place of the team's own cores. */
  cpus?: number[];
}

export interface Outcome {
  reports: Report[];
  /** The core that each thread was meant for, pinned or not. */
  cpus: number[];
  /** Each thread's cell, counted from the 128-byte boundary at or before the lowest. */
  offsets: number[];
  /** How long all threads ran together; 0 if they never did. */
  windowMs: number;
  /** When the first thread stopped, or the time was up. */
  closesAt: number;
  /** What the kernel's `total` says, or else the sum of the cells. */
  total: bigint;
}

/** A running thread sees the stop flag within a batch. One that is stuck is terminated. */
const STOP_GRACE_MS = 40;

/** The threads, cores and memory of one job. */
export class Team {
  readonly activity = new ActivityLog();
  readonly #threads: PoolThread[];
  readonly #region: Region;

  constructor(
    private readonly pool: Pool,
    size: number,
    readonly cpus: number[],
    private readonly signal: AbortSignal,
    private readonly labels: Record<string, string>,
  ) {
    const taken = pool.take(
      Array.from({ length: size }, (_, thread) => cpus[thread % cpus.length]!),
    );
    this.#threads = taken.threads;
    this.#region = taken.region;
  }

  /** Says whether the first `size` threads had all been marked with `key`, and marks them. */
  markWarm(key: string, size: number): boolean {
    const cold = this.#threads.slice(0, size).filter(({ warm }) => !warm.has(key));
    for (const { warm } of cold) warm.add(key);
    return cold.length === 0;
  }

  /** Replaces each thread that has run anything, and with it all that it had compiled. */
  async renewThreads(): Promise<void> {
    const used = [...this.#threads.keys()].filter((at) => this.#threads[at]!.cpu !== undefined);
    await Promise.all(used.map((at) => this.#threads[at]!.terminate()));
    this.signal.throwIfAborted();
    for (const at of used) this.#threads[at] = this.pool.startThread();
    await Promise.all(this.#threads.map(({ ready }) => ready));
  }

  /** Later runs use other cache lines. */
  moveMemory(): void {
    this.#region.move();
  }

  async run(plan: Plan): Promise<Outcome> {
    const { memory } = this.pool;
    const {
      params,
      shares,
      stride,
      durationMs,
      maxBatch = MOST_IN_A_BATCH,
      isWarmUp = false,
    } = plan;
    const threads = this.#threads.slice(0, shares.length);
    const [kernel] = await Promise.all([
      loadKernel(plan.kernel),
      ...threads.map(({ ready }) => ready),
    ]);
    this.signal.throwIfAborted();

    this.#region.clear();
    const controlPlace = this.#region.allocate(Control.bytesFor(threads.length));
    const control = new Control(controlPlace, threads.length);
    const cells = layOutCells(this.#region.allocate, plan);
    const shared = kernel.share?.(this.#region.allocate, params);
    const available = plan.cpus ?? this.cpus;
    const cpus = threads.map((_, thread) => available[thread % available.length]!);
    const common = {
      kernel: plan.kernel,
      params,
      shared: detach(shared, memory),
      controlOffset: controlPlace.byteOffset,
      threads: threads.length,
      workers: shares.filter(({ count }) => count > 0).length,
      maxBatch: Math.min(maxBatch, MOST_IN_A_BATCH),
      durationMs,
      sleeps: plan.sleeps ?? false,
      isStamped: !plan.isUnstamped,
    };

    const runs = shares.map(async ({ from, count }, thread) => {
      const own = {
        thread,
        from,
        quota: count,
        cpu: cpus[thread]!,
        serves: isServer(kernel, thread),
      };
      const order = { ...common, ...own, cellOffset: cells.byteOffset + thread * stride };
      const report = await threads[thread]!.run({ order, control, labels: this.labels, isWarmUp });
      if (!isWarmUp) this.pool.countOps(report.cpu, report.ops);
      return report;
    });
    const reports = await this.#supervise(threads, runs, control);
    if (!isWarmUp) this.activity.add(plan, reports);

    const written = reports.map(
      ({ tally }, thread) => tally.byteOffset ?? cells.byteOffset + thread * stride,
    );
    const lowest = Math.min(...written);
    const closesAt = Math.min(control.cutAt, control.opensAt + (durationMs ?? Infinity));
    return {
      reports,
      cpus,
      offsets: written.map((offset) => offset - lowest + (lowest % 128)),
      windowMs: closesAt > control.opensAt ? closesAt - control.opensAt : 0,
      closesAt,
      total: kernel.total?.(shared, params) ?? sumOfCells(cells, plan),
    };
  }

  /** Replaces threads that were lost while the job still has its cores, so as to disturb no other. */
  async disband(): Promise<void> {
    this.pool.giveBack(this.#threads, this.#region);
    if (this.#threads.some(({ isAlive }) => !isAlive)) await this.pool.replenish();
  }

  async #supervise(
    threads: PoolThread[],
    runs: Promise<Report>[],
    control: Control,
  ): Promise<Report[]> {
    let fail!: (reason: Error) => void;
    let hasFailed = false;
    const outcome = new Promise<Report[]>((resolve, reject) => {
      fail = (reason) => {
        hasFailed = true;
        reject(reason);
      };
      const blame = (error: Error, thread: number): void => {
        if (hasFailed) return;
        this.pool.options.onThreadFailure?.(error, threads[thread]!.id);
        fail(
          new JobFailure({
            code: 'thread-failed',
            message: `thread ${thread} failed: ${error.message}`,
            stack: formatCrash(error, 'single', { threadId: threads[thread]!.id }),
          }),
        );
      };
      runs.forEach((run, thread) => void run.catch((error: Error) => blame(error, thread)));
      Promise.all(runs).then(resolve, () => undefined);
    });
    const onAbort = (): void => fail(this.signal.reason as Error);
    this.signal.addEventListener('abort', onAbort);
    const stopWatching = watchForDeadlock(threads, this.pool.memory, fail);
    try {
      return await outcome;
    } catch (reason) {
      control.stop();
      const stoppedCleanly =
        this.signal.aborted &&
        (await Promise.race([Promise.all(runs).catch(() => false), delay(STOP_GRACE_MS, false)]));
      if (!stoppedCleanly) await Promise.all(threads.map((thread) => thread.terminate()));
      throw reason;
    } finally {
      stopWatching();
      this.signal.removeEventListener('abort', onAbort);
    }
  }
}

const isServer = (kernel: Kernel, thread: number): boolean =>
  thread === 0 && kernel.serve !== undefined;

function layOutCells(allocate: Allocate, { shares, stride, start = 0n }: Plan): BigInt64Array {
  // The last cell may have a lock after it.
  const bytes = (shares.length - 1) * stride + 16;
  const { memory, byteOffset } = allocate(bytes);
  const cells = new BigInt64Array(memory.buffer, byteOffset, bytes / 8);
  cells[0] = start;
  return cells;
}

function sumOfCells(cells: BigInt64Array, { shares, stride }: Plan): bigint {
  if (stride === 0) return cells[0]!;
  return shares.reduce((sum, _, thread) => sum + cells[(thread * stride) / 8]!, 0n);
}
