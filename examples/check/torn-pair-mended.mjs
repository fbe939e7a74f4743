// One lock covers both values, for the writer and for the reader.
import { isMainThread, workerData } from 'node:worker_threads';
import { Mutex } from 'counterlab/sync';
import { onBoth } from './both.mjs';

const TURNS = 2000;

if (isMainThread) {
  const pair = new Int32Array(new SharedArrayBuffer(8));
  await onBoth(import.meta.filename, { pair, lock: new Mutex().handle });
} else {
  const { pair, thread } = workerData;
  const mutex = Mutex.from(workerData.lock);
  const write = (value) => {
    pair[0] = value;
    pair[1] = -value;
  };
  const isWhole = () => pair[0] + pair[1] === 0;
  let torn = 0;
  for (let turn = 1; turn <= TURNS; turn++) {
    if (thread === 0) mutex.withLock(() => write(turn));
    else if (!mutex.withLock(isWhole)) torn++;
  }
  if (thread === 1) console.log(`saw ${torn} torn pairs`);
}
