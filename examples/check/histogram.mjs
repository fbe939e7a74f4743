// Slow, and sometimes wrong. docs/tutorial.md finds out why.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const SAMPLES = 20_000_000;

if (isMainThread) {
  const bins = new Int32Array(new SharedArrayBuffer(4 * 16));
  const done = new Int32Array(new SharedArrayBuffer(4 * 2));
  const startedAt = performance.now();
  await onBoth(import.meta.filename, { bins, done });
  const ms = Math.round(performance.now() - startedAt);
  console.log(`${bins.reduce((a, b) => a + b)} of ${done[0] + done[1]} samples in ${ms} ms`);
} else {
  const { bins, done, thread } = workerData;
  for (let sample = 0; sample < SAMPLES; sample++) {
    bins[Math.imul(sample, 0x9e3779b1) >>> 28]++;
    done[thread]++;
  }
}
