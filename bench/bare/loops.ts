// Loops with no engine around them. Each runs in threads of its own, so none shares a JIT profile.
import { loadKernel } from '../../lib/engine/kernels/load.js';
import {
  Mutex,
  PADDING,
  SpinLock,
  StripedCounter,
  ThreadCounter,
  type Place,
  type SharedMemory,
} from '../../lib/sync/index.js';

export interface BareContext {
  thread: number;
  memory: SharedMemory;
  /** npm's lock and ring each need a buffer to themselves. */
  spare: SharedArrayBuffer;
}

export interface BareLoop {
  batch: number;
  run(count: number): void;
  longestWaitMs?: () => number;
  /** The count so far, if it is not in the cells at `COUNT_AT`. Thread 0 is asked. */
  counted?: () => Promise<number>;
}

/** The count, then a lock; other threads' cells and the stripes come after. */
export const COUNT_AT = 2 * PADDING;
const LOCK_AT = COUNT_AT + 8;

/** Past all the cells, for an object with a layout of its own. */
export const ownPlace = ({ memory }: BareContext): Place => ({ memory, byteOffset: 64 * PADDING });

const cellAt = ({ memory }: BareContext, byteOffset: number): BigInt64Array =>
  new BigInt64Array(memory.buffer, byteOffset, 1);

function atomicLoop(cell: BigInt64Array): BareLoop {
  const add = (own: BigInt64Array, count: number): void => {
    for (let op = 0; op < count; op++) Atomics.add(own, 0, 1n);
  };
  return { batch: 8192, run: (count) => add(cell, count) };
}

interface Lockable {
  lock(): void;
  unlock(): void;
}

const LOCKS = {
  Mutex: ({ memory }: BareContext): Lockable => new Mutex({ memory, byteOffset: LOCK_AT }),
  SpinLock: ({ memory }: BareContext): Lockable => new SpinLock({ memory, byteOffset: LOCK_AT }),
  /** The design that npm's locks share, with none of their wrapping: every unlock sends a wake-up. */
  naive({ memory }: BareContext): Lockable {
    const word = new Int32Array(memory.buffer, LOCK_AT, 1);
    return {
      lock() {
        while (Atomics.compareExchange(word, 0, 0, 1) !== 0) Atomics.wait(word, 0, 1);
      },
      unlock() {
        Atomics.store(word, 0, 0);
        Atomics.notify(word, 0, 1);
      },
    };
  },
  async multithreading({ spare }: BareContext): Promise<Lockable> {
    // It reads this as it loads, and Node 20 has none.
    globalThis.navigator ??= { hardwareConcurrency: 2 } as Navigator;
    const mutex = new (await import('multithreading')).Mutex(undefined, spare);
    let guard: { dispose(): void };
    return { lock: () => void (guard = mutex.blockingLock()), unlock: () => guard.dispose() };
  },
};

/** As in the C and Go baselines. */
function countUnder(lock: Lockable, cell: BigInt64Array, count: number): void {
  for (let op = 0; op < count; op++) {
    lock.lock();
    cell[0]! += 1n;
    lock.unlock();
  }
}

/** A counter strategy's own loop, with no batch timing, no bookkeeping and no messages. */
async function kernelLoop(
  strategy: string,
  { thread, memory }: BareContext,
  byteOffset: number,
): Promise<BareLoop> {
  const kernel = await loadKernel({ path: `counter/${strategy}` });
  const context = {
    thread,
    threads: 2,
    cell: { memory, byteOffset },
    params: {},
    shared: undefined,
    steps: { work: 0, hold: 0 },
  };
  // In an array, so that the JIT cannot treat the counter as a constant, which no job's counter is.
  const states = [kernel.open(context)];
  return { batch: 8192, run: (count) => void kernel.run(states[0], count, 0) };
}

/** Reading the clock slows a lock down, so waits are timed in runs of their own. */
function timed(lock: Lockable): Lockable & { takeLongest: () => number } {
  let longest = 0;
  return {
    lock() {
      const askedAt = performance.now();
      lock.lock();
      longest = Math.max(longest, performance.now() - askedAt);
    },
    unlock: () => lock.unlock(),
    takeLongest: () => ([longest, (longest = 0)] as const)[0],
  };
}

function sumFrom(first: number, count: number): number {
  let total = 0;
  for (let step = 0; step < count; step++) total += first + step;
  return total;
}

export async function openLoop(name: string, context: BareContext): Promise<BareLoop> {
  const count = cellAt(context, COUNT_AT);
  if (name === 'atomic-shared') return atomicLoop(count);
  if (name === 'atomic-padded')
    return atomicLoop(cellAt(context, COUNT_AT + context.thread * PADDING));
  if (name === 'atomic-kernel')
    return kernelLoop('atomic', context, COUNT_AT + context.thread * PADDING);
  if (name === 'mutex-kernel') return kernelLoop('mutex', context, COUNT_AT);
  if (name === 'striped') {
    const counter = new StripedCounter(8, {
      memory: context.memory,
      byteOffset: COUNT_AT - PADDING,
    });
    const add = (own: StripedCounter, ops: number): void => {
      for (let op = 0; op < ops; op++) own.add(1);
    };
    return { batch: 8192, run: (ops) => add(counter, ops) };
  }
  if (name === 'per-thread') {
    const counter = new ThreadCounter(8, ownPlace(context));
    const add = (own: ThreadCounter, ops: number): void => {
      for (let op = 0; op < ops; op++) own.add(1);
    };
    const counted = (): Promise<number> => Promise.resolve(Number(counter.load()));
    return { batch: 32_768, run: (ops) => add(counter, ops), counted };
  }
  if (name.startsWith('metrics:')) {
    const [, library, call] = name.split(':');
    return (await import('./metrics.js')).metricsLoop(library!, call!);
  }
  if (name === 'sum') {
    const first = 2 ** 31;
    const run = (ops: number): void => {
      if (sumFrom(first, ops) === first * ops + (ops * (ops - 1)) / 2)
        Atomics.add(count, 0, BigInt(ops));
    };
    return { batch: 1 << 17, run };
  }
  const [kind, isTimed] = name.split('-');
  const plain = await LOCKS[kind as keyof typeof LOCKS](context);
  const watched = isTimed ? timed(plain) : undefined;
  return {
    batch: 1024,
    run: (ops) => countUnder(watched ?? plain, count, ops),
    longestWaitMs: watched?.takeLongest,
  };
}
