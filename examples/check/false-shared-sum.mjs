// The sum is right, and slow: each thread has a slot of its own, but both lie in one cache line.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const NUMBERS = 5_000_000;
const STRIDE = 1;

if (isMainThread) {
  const sums = new Float64Array(new SharedArrayBuffer(8 * 2 * STRIDE));
  await onBoth(import.meta.filename, { sums });
  console.log(`sum ${sums[0] + sums[STRIDE]}`);
} else {
  const { sums, thread } = workerData;
  for (let number = thread; number < NUMBERS; number += 2) sums[STRIDE * thread] += number;
}
