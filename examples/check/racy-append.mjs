// If both threads read the same length, they write to the same place, and an item is lost.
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
    const place = length[0];
    items[place] = item;
    length[0] = place + 1;
  }
}
