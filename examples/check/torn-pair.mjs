// Two values that must change together. A reader can come between the two writes.
import { isMainThread, workerData } from 'node:worker_threads';
import { onBoth } from './both.mjs';

const TURNS = 2000;

if (isMainThread) {
  const pair = new Int32Array(new SharedArrayBuffer(8));
  await onBoth(import.meta.filename, { pair });
} else {
  const { pair, thread } = workerData;
  const write = (value) => {
    pair[0] = value;
    pair[1] = -value;
  };
  const isWhole = () => pair[0] + pair[1] === 0;
  let torn = 0;
  for (let turn = 1; turn <= TURNS; turn++) {
    if (thread === 0) write(turn);
    else if (!isWhole()) torn++;
  }
  if (thread === 1) console.log(`saw ${torn} torn pairs`);
}
