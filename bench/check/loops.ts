// A program of loops that do nothing but touch shared memory. Each runs on a thread of its own.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Mutex } from '../../lib/sync/index.js';

const LENGTH = 16_384;
const LARGE_BYTES = 64 * 1024 * 1024;

export interface LoopCost {
  name: string;
  /** For one access, or one turn of the loop. */
  ns: number;
  /** The bytes that the process gained for each byte touched. */
  memory?: number;
}

interface LoopSetup {
  name: string;
  small: SharedArrayBuffer;
  large: SharedArrayBuffer;
  mutex: Mutex['handle'];
}

/** Each returns a pass over its memory. */
const LOOPS: Record<string, (setup: LoopSetup) => () => unknown> = {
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
    const [bytes, bins] = [new Uint8Array(small, 1024), new Int32Array(small, 0, 256)];
    for (let i = 0; i < LENGTH; i++) bytes[i] = Math.imul(i, 0x9e3779b1) >>> 24;
    return () => {
      for (let i = 0; i < LENGTH; i++) bins[bytes[i]!]!++;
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
    return () => a.fill(1, 0, LENGTH);
  },
};

const WARM_UP_MS = 250;
const TIMED_MS = 100;

function nsPerTurn(pass: () => unknown, forMs: number): number {
  const startedAt = performance.now();
  let passes = 0;
  for (; performance.now() - startedAt < forMs; passes++) pass();
  return ((performance.now() - startedAt) * 1e6) / passes / LENGTH;
}

function firstTouch({ name, large }: LoopSetup): LoopCost {
  const a = new Int32Array(large);
  const [startedAt, before] = [performance.now(), process.memoryUsage.rss()];
  for (let i = 0; i < a.length; i++) a[i] = i;
  const ns = ((performance.now() - startedAt) * 1e6) / a.length;
  return { name, ns, memory: (process.memoryUsage.rss() - before) / LARGE_BYTES };
}

if (isMainThread) {
  const costs: LoopCost[] = [];
  for (const name of [...Object.keys(LOOPS), 'a[i] = i, once over 64 MiB']) {
    const [small, large] = [new SharedArrayBuffer(8 * LENGTH), new SharedArrayBuffer(LARGE_BYTES)];
    const setup: LoopSetup = { name, small, large, mutex: new Mutex().handle };
    const worker = new Worker(import.meta.filename, { workerData: setup });
    await once(
      worker.on('message', (cost: LoopCost) => costs.push(cost)),
      'exit',
    );
  }
  console.log(JSON.stringify(costs));
} else {
  const setup = workerData as LoopSetup;
  const pass = LOOPS[setup.name]?.(setup);
  if (pass) nsPerTurn(pass, WARM_UP_MS);
  parentPort!.postMessage(
    pass ? { name: setup.name, ns: nsPerTurn(pass, TIMED_MS) } : firstTouch(setup),
  );
}
