import type { Kernel } from '../../kernels/kernel.js';
import { now } from '../../machine/clock.js';
import type { Control } from '../control.js';
import type { Order } from '../messages.js';
import { Odometer } from '../records/odometer.js';
import type { CheckpointLog } from '../records/checkpoints.js';

/** The bookkeeping between batches takes about 0.2 µs, so batches are kept to 100–400 µs. */
export const SHORT_BATCH_MS = 0.1;
const LONG_BATCH_MS = 0.4;

export const MOST_IN_A_BATCH = 2 ** 24;

function nextBatch(batch: number, tookMs: number, most: number): number {
  if (tookMs < SHORT_BATCH_MS) return Math.min(batch * 2, most);
  return tookMs > LONG_BATCH_MS ? Math.ceil(batch / 2) : batch;
}

export interface WorkDone {
  ops: number;
  windowOps: number;
  carried: bigint;
  stalledMs: number;
}

/** Runs a kernel in batches until its quota is done or its time is up. */
export async function drive(
  kernel: Pick<Kernel, 'run' | 'roles'>,
  state: unknown,
  order: Order,
  control: Control,
  log: CheckpointLog | undefined,
): Promise<WorkDone> {
  const { from, quota, maxBatch } = order;
  const odometer = new Odometer(order, control);
  let carried = 0n;
  let [batch, stalledMs] = [1, 0];
  for (let before = odometer.startedAt; odometer.ops < quota && !odometer.isOverAt(before);) {
    const count = Math.min(batch, quota - odometer.ops);
    const partial = kernel.run(state, count, from + odometer.ops);
    if (partial instanceof Promise) await partial;
    else if (partial) carried += BigInt(partial);
    const after = now();
    odometer.add(kernel.roles ? kernel.roles.counted(state) - odometer.ops : count, before, after);
    log?.checkpoint(after, odometer.ops);
    stalledMs += Math.max(0, after - before - LONG_BATCH_MS);
    batch = nextBatch(batch, after - before, maxBatch);
    before = after;
    if (kernel.roles?.isOver(state)) break;
  }
  odometer.end();
  return { ops: odometer.ops, windowOps: odometer.windowOps, carried, stalledMs };
}

/** A thread that serves the others has no operations to count, but they need it on its core too. */
export function serve(kernel: Kernel, state: unknown, log: CheckpointLog | undefined): void {
  for (let batch = 1, before = now(), isOpen = true; isOpen;) {
    isOpen = kernel.serve!(state, batch);
    const after = now();
    log?.checkpoint(after, 0);
    batch = nextBatch(batch, after - before, MOST_IN_A_BATCH);
    before = after;
  }
}
