// A program of loops that do nothing but touch shared memory. It prints each one's milliseconds.
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Mutex } from '../../lib/sync/index.js';

const LENGTH = 16_384;
const LARGE_BYTES = 64 * 1024 * 1024;

interface Shared {
  small: SharedArrayBuffer;
  large: SharedArrayBuffer;
  mutex: Mutex['handle'];
}

/** Each returns a pass over its memory. */
const LOOPS: Record<string, (shared: Shared) => () => unknown> = {
  'a[0]++': ({ small }) => {
    const a = new Int32Array(small);
    return () => {
      for (let i = 0; i < LENGTH; i++) a[0]!++;
    };
  },
  'sum += a[i]': ({ small }) => {
    const a = new Float64Array(small);
    return () => {
      let sum = 0;
      for (let i = 0; i < LENGTH; i++) sum += a[i]!;
      return sum;
    };
  },
  'a[i] = i': ({ small }) => {
    const a = new Int32Array(small);
    return () => {
      for (let i = 0; i < LENGTH; i++) a[i] = i;
    };
  },
  'a[i] = i, each pass published': ({ small }) => {
    const a = new Int32Array(small);
    return () => {
      for (let i = 1; i < LENGTH; i++) a[i] = i;
      Atomics.store(a, 0, 1);
    };
  },
  'bins[bytes[i]]++': ({ small }) => {
    const bytes = new Uint8Array(small, 1024, LENGTH).map(
      (_, i) => Math.imul(i, 0x9e3779b1) >>> 24,
    );
    const [input, bins] = [new Uint8Array(small, 1024), new Int32Array(small, 0, 256)];
    input.set(bytes);
    return () => {
      for (let i = 0; i < LENGTH; i++) bins[input[i]!]!++;
    };
  },
  'Atomics.add': ({ small }) => {
    const a = new Int32Array(small);
    return () => {
      for (let i = 0; i < LENGTH; i++) Atomics.add(a, 0, 1);
    };
  },
  'a[0]++ under a Mutex': ({ small, mutex }) => {
    const [a, lock] = [new Int32Array(small), Mutex.from(mutex)];
    return () => {
      for (let i = 0; i < LENGTH; i++) {
        lock.lock();
        a[0]!++;
        lock.unlock();
      }
    };
  },
  'view.setInt32': ({ small }) => {
    const view = new DataView(small);
    return () => {
      for (let i = 0; i < LENGTH; i++) view.setInt32(4 * i, i, true);
    };
  },
  'a.fill(1)': ({ small }) => {
    const a = new Int32Array(small);
    return () => a.fill(1);
  },
};

const WARM_UP_MS = 400;
const TIMED_MS = 200;

function msPerPass(pass: () => unknown, forMs: number): number {
  const startedAt = performance.now();
  let passes = 0;
  for (; performance.now() - startedAt < forMs; passes++) pass();
  return (performance.now() - startedAt) / passes;
}

/** Also gives the bytes of memory that the process gained for each byte touched. */
function firstTouch(large: SharedArrayBuffer): { ms: number; memory: number } {
  const a = new Int32Array(large);
  const [startedAt, before] = [performance.now(), process.memoryUsage.rss()];
  for (let i = 0; i < a.length; i++) a[i] = i;
  return {
    ms: performance.now() - startedAt,
    memory: (process.memoryUsage.rss() - before) / LARGE_BYTES,
  };
}

const name = process.argv[2];
if (!isMainThread) {
  const shared = workerData as Shared;
  const pass = LOOPS[name!]?.(shared);
  if (pass) msPerPass(pass, WARM_UP_MS);
  console.log(JSON.stringify(pass ? { ms: msPerPass(pass, TIMED_MS) } : firstTouch(shared.large)));
} else if (name === undefined) {
  console.log(JSON.stringify([...Object.keys(LOOPS), 'a[i] = i, once over 64 MiB']));
} else {
  const [small, large] = [new SharedArrayBuffer(8 * LENGTH), new SharedArrayBuffer(LARGE_BYTES)];
  const shared: Shared = { small, large, mutex: new Mutex().handle };
  new Worker(import.meta.filename, { workerData: shared, argv: [name] });
}
