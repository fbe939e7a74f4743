// Real threads, really terminated.
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import {
  Barrier,
  Baton,
  Channel,
  Mutex,
  OutOfTurnError,
  recoverOnExit,
  RWLock,
  SpinLock,
  WaitGroup,
} from '../../dist/lib/sync/index.js';
import { NEXT_WAITER, QUEUE, STATE } from '../../dist/lib/sync/locks/mutex-words.js';
import { asleepIn, onThreads, sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

const LONG = 20_000;

const WAITS = [
  [Mutex, 'lock', 'unlock', 'lock', 'unlock'],
  [RWLock, 'readLock', 'readUnlock', 'writeLock', 'writeUnlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'writeLock', 'writeUnlock'],
  [RWLock, 'writeLock', 'writeUnlock', 'readLock', 'readUnlock'],
];

describe.each(WAITS)('%o, held by %s and %s, awaited by %s', (Lock, hold, release, take, leave) => {
  const waiter = (lock) =>
    asleepIn({ lock, take, leave }, ({ lock, take, leave }) => (lock[take](), lock[leave](), 'in'));

  test('is as a dead waiter found it', async () => {
    const lock = new Lock();
    lock[hold]();
    await (await waiter(lock)).terminate();
    lock[release]();
    expect(Lock === Mutex ? lock.tryLock() : lock.tryWriteLock()).toBe(true);
    lock[Lock === Mutex ? 'unlock' : 'writeUnlock']();
    for (const [enter, exit] of [
      [hold, release],
      [take, leave],
    ]) {
      lock[enter](LONG);
      lock[exit]();
    }
  });

  test('goes to the next waiter when the first dies as it is woken', async () => {
    const lock = new Lock();
    lock[hold]();
    const [first, second] = [await waiter(lock), await waiter(lock)];
    recoverOnExit(first, [lock]);
    void first.terminate();
    lock[release]();
    expect(await second.result).toBe('in');
  });

  test('goes to a thread while an earlier async waiter is too busy to take it', async () => {
    const [lock, words] = [new Lock(), sharedWords(1)];
    lock[hold]();
    const mine = lock[`${take}Async`]();
    await asleepIn({ lock, take, leave, words }, ({ lock, take, leave, words }) => {
      lock[take]();
      lock[leave]();
      Atomics.store(words, 0, 1);
      Atomics.notify(words, 0);
    });
    lock[release]();
    expect(Atomics.wait(words, 0, 0, LONG)).not.toBe('timed-out');
    await mine;
  });
});

test('a mutex is not kept for a waiter that died when its turn had come', async () => {
  const mutex = new Mutex();
  const words = new Int32Array(mutex.handle.memory.buffer, mutex.handle.byteOffset, 2);
  mutex.lock();
  const waiter = await asleepIn({ mutex }, ({ mutex }) => mutex.lock());
  await until('the waiter to claim its turn', () => {
    const hasClaimed = (Atomics.load(words, QUEUE) & NEXT_WAITER) !== 0;
    if (!hasClaimed) Atomics.notify(words, STATE);
    return hasClaimed;
  });
  await waiter.terminate();
  mutex.unlock();
  expect(mutex.tryLock()).toBe(true);
  mutex.unlock();
  expect(mutex.withLock(() => 'in', LONG)).toBe('in');
});

test('a dead writer stops turning readers away, though the lock is never free', async () => {
  const lock = new RWLock();
  lock.readLock();
  const writer = await asleepIn({ lock }, ({ lock }) => lock.writeLock());
  await until('the writer to turn readers away', () => !lock.tryReadLock() || lock.readUnlock());
  await writer.terminate();
  expect(await until('a second reader', () => lock.tryReadLock())).toBe(true);
});

test('dead waiters leave channels, batons and wait groups as they were', async () => {
  const shared = { full: new Channel(1), empty: new Channel(1), group: new WaitGroup() };
  const [{ full, empty, group }, baton] = [shared, new Baton()];
  full.send(1);
  group.add();
  for (const wait of [
    ({ full }) => full.sendMany([2, 3]),
    ({ empty }) => empty.receive(),
    ({ empty }, _, { select }) => select([empty]),
    ({ group }) => group.wait(),
    ({ end }) => end.take(),
  ])
    await (await asleepIn({ ...shared, end: baton.otherEnd }, wait)).terminate();
  empty.send(4);
  baton.pass(5);
  group.done();
  expect([full.receive(), full.tryReceive(), empty.receive()]).toEqual([1, undefined, 4]);
  expect([baton.otherEnd.take(0), group.pending]).toEqual([5, 0]);
});

test('a party that dies at a barrier has arrived, so the others are not kept waiting', async () => {
  const barrier = new Barrier(2);
  await (await asleepIn({ barrier }, ({ barrier }) => barrier.wait())).terminate();
  expect(barrier.wait(0)).toBe(true);
});

describe.each([
  [Mutex, 'lock', 'tryLock'],
  [SpinLock, 'lock', 'tryLock'],
  [RWLock, 'writeLock', 'tryReadLock'],
])('a thread that dies holding a %o', (Lock, take, attempt) => {
  async function holder(lock, end = 'terminate') {
    const worker = await asleepIn({ lock, take }, ({ lock, take }, _, { WaitGroup }) => {
      lock[take]();
      const never = new WaitGroup();
      never.add();
      never.wait();
    });
    return { worker, id: worker.threadId, die: () => worker[end]() };
  }

  test('is repaired while others are still kept out', async () => {
    const [lock, untouched, seen] = [new Lock(), new Lock(), []];
    const { worker, id, die } = await holder(lock);
    recoverOnExit(worker, [untouched, lock], async (held, threadId) => {
      await new Promise(setImmediate);
      seen.push(held === lock, threadId, lock[attempt]());
    });
    const next = lock[`${take}Async`]();
    await die();
    await next;
    expect(seen).toEqual([true, id, false]);
  });

  test('has been recovered by the time that any other listener hears of its exit', async () => {
    const lock = new Lock();
    const { worker, die } = await holder(lock);
    const isFree = new Promise((resolve) => worker.once('exit', () => resolve(lock[attempt]())));
    recoverOnExit(worker, [lock]);
    await die();
    expect(await isFree).toBe(true);
  });

  test('is the only one whose lock is taken back, once, and even if the repair throws', async () => {
    const lock = new Lock();
    const { worker, id, die } = await holder(lock);
    await die();
    expect(() => lock.recover(worker.threadId)).toThrow(/before it exits/);
    expect(() => lock.recover(id, 'mend')).toThrow(TypeError);
    expect([lock.recover(id + 1), lock[attempt]()]).toEqual([false, false]);
    expect(() => lock.recover(id, () => JSON.parse('{'))).toThrow(SyntaxError);
    expect([lock[attempt](), lock.recover(id)]).toEqual([true, false]);
  });
});

test.each([undefined, 77])('a mutex knows its holder, whose watcher has the id %s', async (id) => {
  const mutex = new Mutex();
  const worker = startThread({ mutex, given: { id } }, ({ mutex, given }, _, { watchWaits }) => {
    watchWaits({ ...given, blocked() {}, resumed() {} });
    mutex.lock();
  });
  const { threadId } = worker;
  await once(worker, 'exit');
  expect(mutex.holder).toBe(threadId);
  expect([mutex.recover(threadId + 1), mutex.recover(threadId)]).toEqual([false, true]);
});

test("a dead reader's holds are taken back, and a living one's are not", async () => {
  const lock = new RWLock(undefined, 2);
  lock.readLock();
  for (let generation = 0; generation < 3; generation++) {
    const reader = startThread({ lock }, ({ lock }) => [1, 2].map(() => lock.readLock()));
    const { threadId } = reader;
    await once(reader, 'exit');
    expect(lock.recover(threadId)).toBe(true);
  }
  expect(lock.tryWriteLock()).toBe(false);
  lock.readUnlock();
  expect(lock.tryWriteLock()).toBe(true);
});

test('a channel for one sender takes a second only when the first has ended', async () => {
  const [channel, never] = [Channel.oneSender(4), new Channel(1)];
  const first = await asleepIn({ channel, never }, ({ channel, never }) => {
    channel.send(1);
    never.receive();
  });
  expect(() => channel.send(2)).toThrow(OutOfTurnError);
  await first.terminate();
  channel.send(3);
  expect([channel.receive(), channel.receive()]).toEqual([1, 3]);
});

/** Stops for good in the middle of its first copy. */
function stallInSend({ channel, isInside }) {
  const batch = new Float64Array(32);
  Float64Array.prototype.set = () => {
    Atomics.store(isInside, 0, 1);
    for (;;) Atomics.wait(isInside, 0, 1);
  };
  channel.sendMany(batch);
}

describe.each([
  ['any sender', (capacity) => new Channel(capacity), 'TimeoutError'],
  ['one sender', Channel.oneSender, 'OutOfTurnError'],
])('a thread that stops in mid-send to a channel for %s', (_, make, refusal) => {
  async function stalled() {
    const [channel, isInside] = [make(32), sharedWords(1)];
    const worker = startThread({ channel, isInside }, stallInSend);
    await until('the copy', () => Atomics.load(isInside, 0));
    return { channel, worker };
  }

  test.runIf(process.platform === 'linux')(
    'keeps others out while it lives, and no longer, though nobody hears of its exit',
    async () => {
      const { channel, worker } = await stalled();
      expect(() => channel.send(1, 5)).toThrow(expect.objectContaining({ name: refusal }));
      const exit = worker.terminate();
      for (const end = Date.now() + LONG; Date.now() < end && !isSent(channel, 2););
      expect([channel.tryReceive(), channel.tryReceive()]).toEqual([2, undefined]);
      await exit;
    },
  );

  test("has been recovered by its parent's exit event", async () => {
    const { channel, worker } = await stalled();
    const { threadId } = worker;
    await worker.terminate();
    expect([channel.recover(threadId), channel.trySend(1)]).toEqual([false, true]);
  });
});

function isSent(channel, value) {
  try {
    return channel.trySend(value);
  } catch (error) {
    if (error instanceof OutOfTurnError) return false;
    throw error;
  }
}

/** Starts and terminates threads, so that each dies at whatever point it has reached. */
async function storm(deaths, shared, step, onStart) {
  const life = async () => {
    const progress = sharedWords(1);
    const worker = startThread({ ...shared, progress, step: `(${step})` }, (shared) => {
      for (const step = eval(shared.step); ; shared.progress[0]++) step(shared);
    });
    onStart?.(worker);
    const steps = onStart ? 100 : 1;
    while (progress[0] < steps) await new Promise((resolve) => setTimeout(resolve, 1));
    await worker.terminate();
  };
  for (let death = 0; death < deaths; death += 2) await Promise.all([life(), life()]);
}

test('a channel outlives threads that are terminated in the middle of its calls', async () => {
  const channel = new Channel(4096);
  await storm(30, { channel, values: new Float64Array(64).fill(7) }, ({ channel, values }) => {
    for (let op = 0; op < 16; op++) channel.trySend(7);
    channel.trySendMany(values);
    channel.tryReceive();
    channel.tryReceiveMany(new Array(128));
  });
  channel.tryReceive();
  channel.send(7, LONG);
  channel.close();
  const left = [];
  for (let value; (value = channel.receive(LONG)) !== undefined;) left.push(value);
  expect(left.filter((value) => value !== 7)).toEqual([]);
  expect(channel.isDrained).toBe(true);
});

test('recovered locks outlive threads that are terminated in the middle of their calls', async () => {
  const shared = { mutex: new Mutex(), rw: new RWLock(), pair: sharedWords(2) };
  const { mutex, rw, pair } = shared;
  const work = ({ mutex, rw, pair }) => {
    mutex.withLock(() => [0, 1].forEach((half) => pair[half]++));
    for (let op = 0; op < 8; op++) (rw.readLock(), rw.readUnlock());
    rw.writeLock();
    rw.writeUnlock();
  };
  const repair = (lock) => lock === mutex && (pair[1] = pair[0]);
  await storm(30, shared, work, (worker) => recoverOnExit(worker, [mutex, rw], repair));
  const [isFree] = await onThreads(
    1,
    shared,
    ({ mutex, rw }) => mutex.tryLock() && rw.tryWriteLock(),
  );
  expect([isFree, pair[1]]).toEqual([true, pair[0]]);
});
