// What a user would write for each strategy: workers that import the library, and count in a loop.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import * as sync from '../../lib/sync/index.js';
import { sum } from '../../lib/stats/median.js';
import { perSecond } from '../../lib/stats/rate.js';

const BATCH = 4096;
const WARM_UP_MS = 100;

/** On a cache line of its own, since the allocator's neighbours are luck. */
const ownLine = (): SharedArrayBuffer => new SharedArrayBuffer(2 * sync.PADDING);

const makeShared = () => ({
  counter: new sync.Counter().handle,
  bounded: new sync.BoundedCounter(2n ** 62n).handle,
  striped: new sync.StripedCounter(2).handle,
  perThread: new sync.ThreadCounter().handle,
  mutex: new sync.Mutex().handle,
  spinLock: new sync.SpinLock().handle,
  baton: new sync.Baton().handle,
  start: new sync.Barrier(2).handle,
  value: new BigInt64Array(ownLine(), sync.PADDING, 1),
  word: new Int32Array(ownLine(), sync.PADDING, 1),
});

type ProgramData = ReturnType<typeof makeShared> & { strategy: string; thread: number; ms: number };

/** Each opens what it needs, and gives one add. */
const ADDS: Record<string, (data: ProgramData) => () => unknown> = {
  'per-thread'({ perThread }) {
    const counter = sync.ThreadCounter.from(perThread);
    return () => counter.add(1);
  },
  racy:
    ({ value }) =>
    () =>
      void (value[0]! += 1n),
  striped({ striped }) {
    const counter = sync.StripedCounter.from(striped);
    return () => counter.add(1);
  },
  atomic(data) {
    const counter = sync.Counter.from(data.counter);
    return () => counter.increment();
  },
  cas({ bounded }) {
    const counter = sync.BoundedCounter.from(bounded);
    return () => counter.tryAdd(1);
  },
  mutex: ({ mutex, value }) => addUnder(sync.Mutex.from(mutex), value),
  spinlock: ({ spinLock, value }) => addUnder(sync.SpinLock.from(spinLock), value),
  futex:
    ({ word, value }) =>
    () => {
      if (Atomics.compareExchange(word, 0, 0, 1) !== 0)
        while (Atomics.exchange(word, 0, 2) !== 0) Atomics.wait(word, 0, 2);
      value[0]! += 1n;
      if (Atomics.exchange(word, 0, 0) === 2) Atomics.notify(word, 0, 1);
    },
  owner(data) {
    const baton = sync.Baton.from(data.baton);
    return () => (baton.pass(1), baton.take());
  },
};

const addUnder = (lock: sync.Mutex | sync.SpinLock, value: BigInt64Array) => (): void => {
  lock.lock();
  value[0]! += 1n;
  lock.unlock();
};

export const PROGRAMS = Object.keys(ADDS);

/** Adds a second, on two new threads. */
export async function programRate(strategy: string, ms: number): Promise<number> {
  const shared = makeShared();
  const rates = [0, 1].map(async (thread) => {
    const data: ProgramData = { ...shared, strategy, thread, ms };
    const worker = new Worker(new URL(import.meta.url), { workerData: data });
    const [[rate]] = (await Promise.all([once(worker, 'message'), once(worker, 'exit')])) as [
      [number],
      unknown,
    ];
    return rate;
  });
  return sum(await Promise.all(rates));
}

function serveAdds(baton: sync.Baton): number {
  for (let count = 0; baton.take() !== 0;) baton.pass(++count);
  return 0;
}

function count(data: ProgramData): number {
  const isOwned = data.strategy === 'owner';
  if (isOwned && data.thread === 0) return serveAdds(sync.Baton.from(data.baton).otherEnd);
  const add = ADDS[data.strategy]!(data);
  const rateFor = (ms: number): number => {
    let ops = 0;
    const startedAt = performance.now();
    for (; performance.now() - startedAt < ms; ops += BATCH)
      for (let op = 0; op < BATCH; op++) add();
    return perSecond(ops, performance.now() - startedAt);
  };
  if (!isOwned) sync.Barrier.from(data.start).wait();
  rateFor(WARM_UP_MS);
  const rate = rateFor(data.ms);
  if (isOwned) sync.Baton.from(data.baton).pass(0);
  return rate;
}

if (!isMainThread) parentPort!.postMessage(count(workerData as ProgramData));
