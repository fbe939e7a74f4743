// async-mutex against our Mutex, around a section that awaits. Needs: npm install async-mutex
// Measure it with: counterlab run examples/async-locks.mjs --threads 1
//
// async-mutex keeps out only the tasks of its own thread. With --threads 2 it loses updates, so the
// run fails, and shows its figures marked as wrong.
import { Mutex as AsyncMutex } from 'async-mutex';
import { Mutex } from 'counterlab/sync';

function setup({ allocate }) {
  const { memory, byteOffset } = allocate(4);
  return {
    count: new Int32Array(memory.buffer, byteOffset, 1),
    handle: new Mutex(allocate(Mutex.BYTES)).handle,
  };
}

const total = ({ count }) => count[0];

async function increment(count) {
  const before = count[0];
  await null;
  count[0] = before + 1;
}

export const variants = {
  'async-mutex': {
    setup,
    attach: ({ count }) => ({ count, mutex: new AsyncMutex() }),
    step: ({ count, mutex }) => mutex.runExclusive(() => increment(count)),
    total,
  },
  Mutex: {
    setup,
    attach: ({ count, handle }) => ({ count, mutex: Mutex.from(handle) }),
    step: ({ count, mutex }) => mutex.withLockAsync(() => increment(count)),
    total,
  },
};
