import { expect, onTestFinished, test, vi } from 'vitest';
import { Mutex, RWLock, TimeoutError } from '../../dist/lib/sync/index.js';
import { sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

const [CLOCK, HAS_BEEN_IN, GO] = [0, 1, 2];

/** Time passes only as it is read, so a thread that is kept off its core loses no turn by that. */
const prelude = 'process.uptime = () => 1 + Atomics.add(handles.words, 0, 1) / 4000';

test.each([
  [Mutex, 'lock', 'unlock', 'lock', 'unlock'],
  [Mutex, 'lock', 'unlock', 'lockAsync', 'unlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'readLock', 'readUnlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'writeLockAsync', 'writeUnlock'],
  [RWLock, 'readLock', 'readUnlock', 'writeLock', 'writeUnlock'],
])(
  '%o: a thread in a loop of %s and %s gives way to a %s that has waited',
  async (Lock, take, leave, ask, end) => {
    const [lock, words] = [new Lock(), sharedWords(3)];
    const shared = { lock, words, take, leave, ask, end };
    const hog = startThread(
      shared,
      ({ lock, words, take, leave }, _, { watchWaits }) => {
        // Warm, so that its second take comes sooner than any waiter could wake.
        for (let turn = 0; turn < 1000; turn++) (lock[take](), lock[leave]());
        let hasSlept = false;
        watchWaits({ blocked: () => (hasSlept = true), resumed() {} });
        lock[take]();
        Atomics.store(words, 2, 1);
        Atomics.wait(words, 2, 1);
        lock[leave]();
        lock[take]();
        const gaveWay = hasSlept || Atomics.load(words, 1) === 1;
        lock[leave]();
        return gaveWay;
      },
      { prelude },
    );
    await until('the hog', () => Atomics.load(words, GO) === 1);
    const askedAt = Atomics.load(words, CLOCK);
    const waiter = startThread(
      shared,
      async ({ lock, words, ask, end }) => {
        await lock[ask]();
        Atomics.store(words, 1, 1);
        lock[end]();
      },
      { prelude },
    );
    await until('a long wait', () => Atomics.load(words, CLOCK) > askedAt + 40);
    Atomics.store(words, GO, 2);
    Atomics.notify(words, GO);
    expect(await hog.result).toBe(true);
    await waiter.result;
    expect(words[HAS_BEEN_IN]).toBe(1);
  },
);

test.each([
  [Mutex, 'lock', 'unlock', 'lockAsync'],
  [RWLock, 'readLock', 'readUnlock', 'writeLockAsync'],
])(
  '%o: an async waiter whose event loop was too busy for its turn blocks for the next',
  async (Lock, take, leave, ask) => {
    const [lock, sleeps] = [new Lock(), vi.spyOn(Atomics, 'waitAsync')];
    onTestFinished(() => vi.restoreAllMocks());
    lock[take]();
    const visit = lock[ask](30_000);
    await until('it to have waited', () => sleeps.mock.calls.length > 3);
    // The lock is left and taken again while the event loop stands still.
    Atomics.wait(sharedWords(1), 0, 0, 100);
    lock[leave]();
    lock[take]();
    // From here it is free only while the waiter blocks.
    const blocks = vi.spyOn(Atomics, 'wait').mockImplementationOnce(() => (lock[leave](), 'ok'));
    await visit;
    expect(blocks).toHaveBeenCalled();
  },
);

test('a reader stays behind a waiting writer, though only readers hold the lock', async () => {
  const lock = new RWLock();
  lock.readLock();
  const writer = lock.writeLockAsync();
  // Each try that comes after the writer's claim has run out gets in, so it is made again.
  await until('a reader to give way', () => {
    try {
      lock.readLock(5);
      lock.readUnlock();
    } catch (error) {
      return error instanceof TimeoutError;
    }
  }).finally(() => lock.readUnlock());
  await writer;
  expect(lock.tryReadLock()).toBe(false);
});

test('waiters that all missed their turns share one allowance for blocking', async () => {
  const [locks, words] = [Array.from({ length: 12 }, () => new RWLock()), sharedWords(1)];
  for (const lock of locks) lock.readLock();
  const controller = new AbortController();
  const { signal } = controller;
  const waits = locks.map((lock) => lock.writeLockAsync({ signal }).catch(() => undefined));
  // A claim runs out while its thread is busy, and the next reader takes it away.
  Atomics.wait(words, 0, 0, 200);
  expect(locks.every((lock) => lock.tryReadLock())).toBe(true);
  const [blocks, sleeps] = ['wait', 'waitAsync'].map((name) => vi.spyOn(Atomics, name));
  await until('every waiter to look again', () => sleeps.mock.calls.length > 3 * locks.length);
  const askedMs = blocks.mock.calls.reduce((total, [, , , ms]) => total + ms, 0);
  vi.restoreAllMocks();
  controller.abort();
  await Promise.all(waits);
  expect(askedMs).toBeGreaterThan(0);
  expect(askedMs).toBeLessThan(120);
});
