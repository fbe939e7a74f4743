import type { Kernel } from '../kernels/kernel.js';
import { now } from '../machine/clock.js';
import type { Control } from './control.js';
import type { Order } from './messages.js';
import type { StampLog } from './stamps.js';

/** The bookkeeping between batches takes about 0.2 µs, so batches are kept to 100–400 µs. */
const SHORT_BATCH_MS = 0.1;
const LONG_BATCH_MS = 0.4;

export const MOST_IN_A_BATCH = 2 ** 24;

function nextBatch(batch: number, tookMs: number, most: number): number {
  if (tookMs < SHORT_BATCH_MS) return Math.min(batch * 2, most);
  return tookMs > LONG_BATCH_MS ? Math.ceil(batch / 2) : batch;
}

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
export function drive(
  kernel: Pick<Kernel, 'run'>,
  state: unknown,
  order: Order,
  control: Control,
  log: StampLog | undefined,
): Driven {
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
    log?.stamp(after, ops);
    const { opensAt } = control;
    const timeIsUpAt = opensAt + durationMs;
    const insideMs = Math.min(after, timeIsUpAt, control.cutAt) - Math.max(before, opensAt);
    // A batch that straddles an edge of the window counts in proportion.
    if (insideMs > 0) windowOps += (count * insideMs) / (after - before);
    else if (after === before && after > opensAt && after < control.cutAt) windowOps += count;
    if (after >= timeIsUpAt) break;

    batch = nextBatch(batch, after - before, maxBatch);
    before = after;
  }
  control.announceFinished(now());
  return { ops, windowOps, carried };
}

/** A thread that serves the others has no operations to count, but they need it on its core too. */
export function serve(kernel: Kernel, state: unknown, log: StampLog | undefined): void {
  for (let batch = 1, before = now(), isOpen = true; isOpen;) {
    isOpen = kernel.serve!(state, batch);
    const after = now();
    log?.stamp(after, 0);
    batch = nextBatch(batch, after - before, MOST_IN_A_BATCH);
    before = after;
  }
}
