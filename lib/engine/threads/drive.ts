import type { Kernel } from '../kernels/kernel.js';
import { now } from '../machine/clock.js';
import type { Control } from './control.js';
import type { Order } from './messages.js';

/** The bookkeeping between batches takes about 0.2 µs, so batches are kept to 100–400 µs. */
const SHORT_BATCH_MS = 0.1;
const LONG_BATCH_MS = 0.4;

export interface Driven {
  ops: number;
  windowOps: number;
  carried: bigint;
}

/**
 * Runs a kernel in batches until its quota is done or its time is up. A start barrier is not
 * enough for a fair rate, since a thread that is early or late runs with no contention. So the
 * operations that fall in the window, when all threads are running, are counted apart.
 */
export function drive(kernel: Kernel, state: unknown, order: Order, control: Control): Driven {
  const { thread, from, quota, maxBatch, durationMs = Infinity } = order;
  let ops = 0;
  let windowOps = 0;
  let carried = 0n;
  let batch = 1;
  let before = now();
  control.announceRunning(before, order.workers);
  while (ops < quota && !control.isStopped) {
    const count = Math.min(batch, quota - ops);
    const partial = kernel.run(state, count, from + ops);
    if (partial) carried += BigInt(partial);
    ops += count;
    control.setOps(thread, ops);

    const after = now();
    const { opensAt } = control;
    const timeIsUpAt = opensAt + durationMs;
    const insideMs = Math.min(after, timeIsUpAt, control.cutAt) - Math.max(before, opensAt);
    // A batch that straddles an edge of the window counts in proportion.
    if (insideMs > 0) windowOps += (count * insideMs) / (after - before);
    else if (after === before && after > opensAt && after < control.cutAt) windowOps += count;
    if (after >= timeIsUpAt) break;

    if (after - before < SHORT_BATCH_MS) batch = Math.min(batch * 2, maxBatch);
    else if (after - before > LONG_BATCH_MS) batch = Math.ceil(batch / 2);
    before = after;
  }
  control.announceFinished(now());
  return { ops, windowOps, carried };
}
