import { expect, test, vi } from 'vitest';
import { Mutex, RWLock, TimeoutError } from '../../dist/lib/sync/index.js';
import { sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

const [SECTIONS, IS_OVER] = [0, 1];
const TURNS = 30;

/** It spins inside and relocks at once, so a waiter that merely tries will find the lock taken. */
function hog({ lock, words, take, leave }) {
  for (lock[take](); !Atomics.load(words, 1); Atomics.add(words, 0, 1)) {
    for (const end = performance.now() + 0.5; performance.now() < end;);
    lock[leave]();
    lock[take]();
  }
  lock[leave]();
}

// Waits are counted in the hog's sections, which a slow machine slows down too.
test.each([
  [Mutex, 'lock', 'unlock', 'lock', 'unlock'],
  [Mutex, 'lock', 'unlock', 'lockAsync', 'unlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'readLock', 'readUnlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'writeLockAsync', 'writeUnlock'],
  [RWLock, 'readLock', 'readUnlock', 'writeLock', 'writeUnlock'],
])(
  '%o: a thread in a loop of %s and %s does not starve %s',
  async (Lock, take, leave, ask, end) => {
    const [lock, words, waits] = [new Lock(), sharedWords(2), []];
    const hogging = startThread({ lock, words, take, leave }, hog).result;
    try {
      for (let turn = 0, seen = 0; turn < TURNS; turn++) {
        await until('the hog', () => Atomics.load(words, SECTIONS) > seen + 1);
        const askedAt = Atomics.load(words, SECTIONS);
        await lock[ask](20_000);
        seen = Atomics.load(words, SECTIONS);
        waits.push(seen - askedAt);
        lock[end]();
      }
    } finally {
      Atomics.store(words, IS_OVER, 1);
    }
    await hogging;
    expect(waits.sort((a, b) => a - b)[(TURNS * 2) / 3]).toBeLessThan(12);
  },
);

test.each([
  [Mutex, 'lock', 'unlock', 'lockAsync', 'unlock', 25],
  [RWLock, 'readLock', 'readUnlock', 'writeLockAsync', 'writeUnlock', 100],
])(
  '%o: an async waiter is not starved though its event loop is too busy for every turn',
  async (Lock, take, leave, ask, end, sliceMs) => {
    const [lock, words, waits] = [new Lock(), sharedWords(2), []];
    const hogging = startThread({ lock, words, take, leave }, hog).result;
    for (let turn = 0, seen = 0; turn < 7; turn++) {
      await until('the hog', () => Atomics.load(words, SECTIONS) > seen + 1);
      const controller = new AbortController();
      let [slices, isOver] = [0, false];
      const visit = lock[ask]({ signal: controller.signal })
        .then(
          () => lock[end](),
          () => undefined,
        )
        .finally(() => (isOver = true));
      for (; !isOver && slices < 10; slices++) {
        for (const sliceEnd = performance.now() + sliceMs; performance.now() < sliceEnd;);
        await new Promise(setImmediate);
      }
      controller.abort();
      await visit;
      seen = Atomics.load(words, SECTIONS);
      waits.push(slices);
    }
    Atomics.store(words, IS_OVER, 1);
    await hogging;
    expect(waits.sort((a, b) => a - b)[4]).toBeLessThan(5);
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
