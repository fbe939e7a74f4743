// One run of one kernel: how it is laid out in a job's memory, and what is read back afterwards.
import type { ShardFinish } from '../../result/figures.js';
import type { WorkloadSpec } from '../../spec/spec.js';
import type { BackendName } from '../../spec/strategies.js';
import type { Allocate, Kernel, Steps } from '../kernels/kernel.js';
import type { KernelId } from '../kernels/load.js';
import { Control } from './control.js';
import { MOST_IN_A_BATCH } from './inside/drive.js';
import { detach, type Order, type ThreadReport } from './messages.js';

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
  /** The computation to do, which the team turns into steps. */
  computeNs?: { work: number; hold: number };
  /** One operation in about this many is timed. */
  timesEvery?: number;
  /** Its threads may sleep by choice. */
  sleeps?: boolean;
  /** Only for measuring what the checkpoints cost. */
  skipsCheckpoints?: boolean;
  /** Its operations are counted nowhere. */
  isWarmUp?: boolean;
  /** Tells this plan's runs from the job's others, as a variant's name does. */
  label?: string;
  workload?: WorkloadSpec;
  /** In place of the team's own cores. */
  cpus?: number[];
  /** Default: memory. */
  backend?: BackendName;
  /** For a remote count: how many clients each thread has. */
  clients?: number[];
}

export interface PlanOutcome {
  reports: ThreadReport[];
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
  finish?: ShardFinish;
}

/** What a backend has made ready for a run. */
export interface PreparedRun {
  /** The part of the kernel that runs on the main thread. */
  kernel: Pick<Kernel, 'share' | 'serve' | 'total'>;
  /** For each thread: its clients, and their route to the count. */
  clients?: Order['clients'][];
}

export interface LaidOut {
  control: Control;
  /** One for each thread. */
  orders: Order[];
  outcomeOf: (reports: ThreadReport[]) => Promise<PlanOutcome>;
}

export async function layOut(
  plan: Plan,
  { kernel, clients }: PreparedRun,
  allocate: Allocate,
  teamCpus: number[],
  steps: Steps,
): Promise<LaidOut> {
  const { params, shares, stride, durationMs, maxBatch = MOST_IN_A_BATCH } = plan;
  const controlPlace = allocate(Control.bytesFor(shares.length));
  const control = new Control(controlPlace, shares.length);
  const cells = layOutCells(allocate, plan);
  const shared = await kernel.share?.(allocate, params);
  const available = plan.cpus ?? teamCpus;
  const cpus = shares.map((_, thread) => available[thread % available.length]!);
  const sent = detach(shared, controlPlace.memory);
  const workers = shares.filter(({ count }) => count > 0).length;
  const orders = shares.map(({ from, count }, thread): Order => ({
    kernel: plan.kernel,
    params,
    shared: sent,
    controlOffset: controlPlace.byteOffset,
    cellOffset: cells.byteOffset + thread * stride,
    thread,
    threads: shares.length,
    workers,
    cpu: cpus[thread]!,
    serves: thread === 0 && kernel.serve !== undefined,
    from,
    quota: count,
    maxBatch: Math.min(maxBatch, MOST_IN_A_BATCH),
    durationMs,
    sleeps: plan.sleeps ?? false,
    hasCheckpoints: !plan.skipsCheckpoints,
    steps,
    timesEvery: plan.timesEvery,
    clients: clients?.[thread],
  }));

  const outcomeOf = async (reports: ThreadReport[]): Promise<PlanOutcome> => {
    const written = reports.map(({ tally }, at) => tally.byteOffset ?? orders[at]!.cellOffset);
    const lowest = Math.min(...written);
    const closesAt = Math.min(control.cutAt, control.opensAt + (durationMs ?? Infinity));
    return {
      reports,
      cpus,
      offsets: written.map((offset) => offset - lowest + (lowest % 128)),
      windowMs: closesAt > control.opensAt ? closesAt - control.opensAt : 0,
      closesAt,
      total: (await kernel.total?.(shared, params)) ?? sumOfCells(cells, plan),
    };
  };
  return { control, orders, outcomeOf };
}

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
