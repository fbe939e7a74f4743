// One atomic add takes a place and moves the length on.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const ITEMS = 2000;

if (isMainThread) {
  const length = new Int32Array(new SharedArrayBuffer(4));
  const items = new Int32Array(new SharedArrayBuffer(4 * 2 * ITEMS));
  await onBoth(import.meta.filename, { length, items });
  console.log(`kept ${items.filter((item) => item !== 0).length} of ${2 * ITEMS}`);
} else {
  const { length, items } = workerData;
  for (let item = 1; item <= ITEMS; item++) {
    const place = Atomics.add(length, 0, 1);
    items[place] = item;
  }
}
