// An atomic add loses nothing. One for each thread, at its end, also keeps the cores from fighting.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const ADDS = 1_000_000;

if (isMainThread) {
  const count = new Int32Array(new SharedArrayBuffer(4));
  await onBoth(import.meta.filename, { count });
  console.log(`counted ${count[0]} of ${2 * ADDS}`);
} else {
  const { count } = workerData;
  let own = 0;
  for (let add = 0; add < ADDS; add++) own++;
  Atomics.add(count, 0, own);
}
