// `++` is a read and then a write. If both threads read the same count, one add is lost.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const ADDS = 1_000_000;

if (isMainThread) {
  const count = new Int32Array(new SharedArrayBuffer(4));
  await onBoth(import.meta.filename, { count });
  console.log(`counted ${count[0]} of ${2 * ADDS}`);
} else {
  const { count } = workerData;
  for (let add = 0; add < ADDS; add++) count[0]++;
}
