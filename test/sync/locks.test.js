import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  Barrier,
  Counter,
  Mutex,
  NegativeWaitGroupError,
  RWLock,
  SpinLock,
  TimeoutError,
  UnlockError,
  WaitGroup,
} from '../../dist/lib/sync/index.js';
import { ROOT } from '../support/cli.js';
import { onThreads, sharedWords } from '../support/threads.js';
import { until } from '../support/until.js';

describe.each([Mutex, SpinLock])('%o', (Lock) => {
  test.each([2, 8])('lets one of %d threads in at a time, and wakes them all', async (threads) => {
    const words = sharedWords(2);
    const overlaps = await onThreads(threads, { lock: new Lock(), words }, ({ lock, words }) => {
      let seen = 0;
      for (let op = 0; op < 50_000; op++) {
        lock.lock();
        seen += Atomics.add(words, 0, 1);
        words[1]++;
        // A holder that sleeps sends the others down the slow path.
        if (op % 10_000 === 0) Atomics.wait(words, 0, 1, 2);
        Atomics.sub(words, 0, 1);
        lock.unlock();
      }
      return seen;
    });
    expect(overlaps).toEqual(Array(threads).fill(0));
    expect(words[1]).toBe(threads * 50_000);
  });

  test('times out while held, is usable afterwards, and refuses a second unlock', async () => {
    const lock = new Lock();
    lock.lock();
    expect(lock.tryLock()).toBe(false);
    expect(() => lock.lock(5)).toThrow(TimeoutError);
    await expect(lock.lockAsync(5)).rejects.toThrow(TimeoutError);
    const waiting = lock.lockAsync();
    lock.unlock();
    await waiting;
    lock.unlock();
    expect(() => lock.unlock()).toThrow(UnlockError);
  });
});

test('waiters that time out take no wake-up from those that stay', async () => {
  const words = sharedWords(2);
  const entered = await onThreads(6, { lock: new Mutex(), words }, ({ lock, words }, thread) => {
    let count = 0;
    for (let op = 0; op < 300; op++) {
      try {
        lock.lock(thread % 2 ? 0.2 : Infinity);
      } catch {
        continue;
      }
      count++;
      words[0]++;
      Atomics.wait(words, 1, 0, 0.1);
      lock.unlock();
    }
    return count;
  });
  expect(entered.filter((_, thread) => thread % 2 === 0)).toEqual([300, 300, 300]);
  expect(words[0]).toBe(entered.reduce((a, b) => a + b));
});

test('withLock unlocks when its section throws', async () => {
  const lock = new Mutex();
  expect(() => lock.withLock(() => JSON.parse('{'))).toThrow(SyntaxError);
  await expect(lock.withLockAsync(async () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
  expect(lock.tryLock()).toBe(true);
});

describe('RWLock', () => {
  test('writers get through a stream of readers, and meet nobody inside', async () => {
    const words = sharedWords(3);
    const faults = await onThreads(8, { lock: new RWLock(), words }, ({ lock, words }, thread) => {
      let seen = 0;
      for (let op = 0; thread < 2 && op < 2000; op++) {
        lock.writeLock();
        seen += Atomics.add(words, 0, 1000);
        words[1]++;
        Atomics.sub(words, 0, 1000);
        lock.writeUnlock();
      }
      if (thread < 2) Atomics.add(words, 2, 1);
      while (Atomics.load(words, 2) < 2) {
        lock.readLock();
        if (Atomics.add(words, 0, 1) >= 1000) seen++;
        Atomics.sub(words, 0, 1);
        lock.readUnlock();
      }
      return seen;
    });
    expect(faults).toEqual(Array(8).fill(0));
    expect(words[1]).toBe(4000);
  });

  test('a waiting writer turns new readers away, until it gives up', async () => {
    const lock = new RWLock();
    lock.readLock();
    expect(lock.tryReadLock()).toBe(true);
    const writer = lock.writeLockAsync(20);
    await Promise.resolve();
    expect(lock.tryReadLock()).toBe(false);
    await expect(writer).rejects.toThrow(TimeoutError);
    expect(lock.tryReadLock()).toBe(true);
  });

  test('unlocking in the wrong mode throws', () => {
    const lock = new RWLock();
    expect(() => lock.readUnlock()).toThrow(UnlockError);
    lock.readLock();
    expect(() => lock.writeUnlock()).toThrow(UnlockError);
  });
});

test('a wait group holds its waiter until the last task is done', async () => {
  const [group, counter] = [new WaitGroup(), new Counter()];
  group.add(6);
  expect(() => group.wait(1)).toThrow(TimeoutError);
  const finished = onThreads(6, { group, counter }, ({ group, counter }) => {
    for (let op = 0; op < 100_000; op++) counter.increment();
    group.done();
  });
  await group.waitAsync();
  expect(counter.load()).toBe(600_000n);
  await finished;
  expect(() => group.done()).toThrow(NegativeWaitGroupError);
  group.add(2 ** 31 + 1);
  group.done();
  expect(group.pending).toBe(2 ** 31);
});

test('a barrier keeps 6 threads in step, with one leader a round', async () => {
  const seen = await onThreads(
    6,
    { barrier: new Barrier(6), words: sharedWords(1) },
    ({ barrier, words }) => {
      const own = { led: 0, early: 0 };
      for (let round = 1; round <= 1000; round++) {
        Atomics.add(words, 0, 1);
        if (barrier.wait()) own.led++;
        if (Atomics.load(words, 0) < round * 6) own.early++;
      }
      return own;
    },
  );
  expect(seen.reduce((total, { led }) => total + led, 0)).toBe(1000);
  expect(seen.map(({ early }) => early)).toEqual(Array(6).fill(0));
});

test('a party that timed out has not arrived', async () => {
  const barrier = new Barrier(2);
  expect(() => barrier.wait(1)).toThrow(TimeoutError);
  let isThrough = false;
  void barrier.waitAsync().then((isLast) => (isThrough = !isLast));
  expect(barrier.wait(0)).toBe(true);
  expect(await until('the first party', () => isThrough)).toBe(true);
});

test('an async wait keeps the process alive, and then lets it go', () => {
  const program = `import { WaitGroup } from 'counterlab/sync';
    const group = new WaitGroup();
    group.add();
    setTimeout(() => group.done(), 50).unref();
    await group.waitAsync();
    console.log('woken');`;
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', program], {
      cwd: path.resolve(ROOT),
      encoding: 'utf8',
    }),
  ).toBe('woken\n');
});
