// One of the threads that take a module's steps for `counterlab check`.
import { parentPort, workerData } from 'node:worker_threads';
import { Barrier } from '../../sync/index.js';
import { loadModuleKernel, type ModuleKernel } from '../kernels/module/kernel.js';
import type { CheckedThread } from './run.js';

/** Enough for the many accesses that a finding of shared lines needs. */
const STEPPING_MS = 500;
const SHORT_BATCH_MS = 1;

const { url, variant, start, ...context } = workerData as CheckedThread;
// An async step may wait for something that keeps no thread alive, such as `Atomics.waitAsync`.
parentPort!.ref();
const kernel = await loadModuleKernel(url, variant);
const state = await kernel.open({ ...context, steps: { work: 0, hold: 0 } } as Parameters<
  ModuleKernel['open']
>[0]);
Barrier.from(start).wait();
const endsAt = performance.now() + STEPPING_MS;
for (
  let batch = 1, before;
  (before = performance.now()) < endsAt && !kernel.roles?.isOver(state);
) {
  await kernel.run(state, batch, 0);
  if (performance.now() - before < SHORT_BATCH_MS) batch *= 2;
}
await kernel.close!(state, 0n);
parentPort!.postMessage(state.counted);
