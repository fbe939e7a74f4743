import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  Arena,
  Barrier,
  Baton,
  BoundedCounter,
  Channel,
  Mutex,
  PADDING,
  RWLock,
  select,
  selectAsync,
  SpinLock,
  TicketCounter,
  TimeoutError,
  WaitGroup,
} from '../../dist/lib/sync/index.js';

const nothing = () => undefined;

/** As a message would bring it, with a new object for its memory. */
const copyOf = (one) => one.constructor.from(structuredClone(one.handle));

/** Each makes an object, and says how to shut it, call it and open it. */
const lock =
  (Lock, call, shut = 'lock', ...args) =>
  (place) => ({
    one: new Lock(place),
    shut: (one) => one[shut](),
    open: (one) => one[shut.replace(/lock$/, 'unlock').replace(/Lock$/, 'Unlock')](),
    call: (one, suffix, patience) => one[call + suffix](...args, patience),
  });
const sending = (call, values) => (place) => ({
  one: new Channel(1, place),
  shut: (one) => one.send(0),
  open: (one) => one.receive(),
  call: (one, suffix, patience) => one[call + suffix](values, patience),
});
const receiving = (call) => (place) => ({
  one: new Channel(1, place),
  shut: nothing,
  open: (one) => one.send(1),
  call,
});

const CALLS = Object.entries({
  'Mutex.lock': lock(Mutex, 'lock'),
  'Mutex.withLock': lock(Mutex, 'withLock', 'lock', nothing),
  'SpinLock.lock': lock(SpinLock, 'lock'),
  'RWLock.readLock': lock(RWLock, 'readLock', 'writeLock'),
  'RWLock.writeLock': lock(RWLock, 'writeLock', 'readLock'),
  'Channel.send': sending('send', 1),
  'Channel.sendMany': sending('sendMany', [1]),
  'Channel.receive': receiving((one, suffix, patience) => one[`receive${suffix}`](patience)),
  'Channel.receiveMany': receiving((one, suffix, patience) =>
    one[`receiveMany${suffix}`]([0], patience),
  ),
  select: receiving((one, suffix, patience) => (suffix ? selectAsync : select)([one], patience)),
  'WaitGroup.wait': (place) => ({
    one: new WaitGroup(place),
    shut: (one) => one.add(),
    open: (one) => one.done(),
    call: (one, suffix, patience) => one[`wait${suffix}`](patience),
  }),
  'Barrier.wait': (place) => ({
    one: new Barrier(2, place),
    shut: nothing,
    open: (one) => void one.waitAsync(20_000).catch(nothing),
    call: (one, suffix, patience) => one[`wait${suffix}`](patience),
  }),
  'Baton.take': (place) => ({
    one: new Baton(place, 1),
    shut: nothing,
    open: (one) => one.otherEnd.pass(1),
    call: (one, suffix, patience) => one[`take${suffix}`](patience),
  }),
});

const newPlace = () => new Arena(1024).allocate(1024);
const bytesAt = ({ memory, byteOffset }) => [...new Uint8Array(memory.buffer, byteOffset, 1024)];

describe.each(CALLS)('%s', (_, make) => {
  test('gives up on a time-out or an abort, takes nothing, and then still works', async () => {
    const { one, shut, open, call } = make(newPlace());
    shut(one);
    for (const patience of [0, 2, { timeoutMs: 2 }])
      await expect(call(one, 'Async', patience)).rejects.toThrow(TimeoutError);
    const [controller, reason] = [new AbortController(), new Error('changed my mind')];
    const aborted = call(one, 'Async', { signal: controller.signal, timeoutMs: 2 ** 40 });
    controller.abort(reason);
    open(one);
    await expect(aborted).rejects.toBe(reason);
    await call(one, 'Async', { timeoutMs: 20_000 });
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test.each(['shut', 'open'])(
    'changes nothing when it refuses its options while %s',
    async (state) => {
      const place = newPlace();
      const { one, shut, open, call } = make(place);
      shut(one);
      if (state === 'open') open(one);
      const before = bytesAt(place);
      for (const bad of [NaN, -1, '5', null]) {
        expect(() => call(one, '', bad)).toThrow(RangeError);
        await expect(call(one, 'Async', bad)).rejects.toThrow(RangeError);
        await expect(call(one, 'Async', { timeoutMs: bad })).rejects.toThrow(RangeError);
      }
      const { signal } = new AbortController();
      expect(() => call(one, '', { signal })).toThrow(/only an …Async call takes options/);
      await expect(call(one, 'Async', signal)).rejects.toThrow(/as { signal }/);
      await expect(call(one, 'Async', { timeout: 5 })).rejects.toThrow(/no option timeout/);
      await expect(call(one, 'Async', { signal: {} })).rejects.toThrow(/AbortSignal/);
      await expect(call(one, 'Async', { signal: AbortSignal.abort('no') })).rejects.toBe('no');
      expect(bytesAt(place)).toEqual(before);
    },
  );
});

test('a counter whose start is refused leaves its place as it was', () => {
  const place = newPlace();
  expect(() => new BoundedCounter(3, 4, place)).toThrow(RangeError);
  expect(() => new TicketCounter(3, 4, place)).toThrow(RangeError);
  expect(bytesAt(place).filter(Boolean)).toEqual([]);
});

test.each(['resolves', 'rejects'])('withLock holds the lock until a promise %s', async (end) => {
  const mutex = new Mutex();
  const section = mutex.withLock(async () => {
    await new Promise(setImmediate);
    return end === 'resolves' ? mutex.tryLock() : Promise.reject(mutex.tryLock());
  });
  await expect(section)[end].toBe(false);
  expect(mutex.tryLock()).toBe(true);
});

test("one thread's overlapping async sections take turns, and a call that would hang throws", async () => {
  const [mutex, log] = [new Mutex(), []];
  const job = (name) =>
    copyOf(mutex).withLock(async () => {
      log.push(name);
      await new Promise(setImmediate);
      return log.push(name);
    });
  const jobs = ['a', 'b', 'c'].map(job);
  expect(() => mutex.withLock(nothing)).toThrow(/use withLockAsync/);
  expect(() => mutex.lock(1)).toThrow(TimeoutError);
  expect(() => mutex.withLock(nothing, 1000)).toThrow(/use withLockAsync/);
  expect([await Promise.all(jobs), log.join('')]).toEqual([[2, 4, 6], 'aabbcc']);
  expect(mutex.withLock(() => 'free')).toBe('free');
});

test.each([
  [
    'lockAsync',
    (mutex, work) =>
      mutex
        .lockAsync()
        .then(work)
        .then(() => mutex.unlock()),
  ],
  ['a repair', (mutex, work) => (mutex.lock(), mutex.recover(0, work))],
])('an async section waits its turn behind %s on its own thread', async (_, hold) => {
  const [mutex, log] = [new Mutex(), []];
  void hold(mutex, () => new Promise(setImmediate).then(() => log.push('first')));
  await mutex.withLock(async () => log.push('second'), 2000);
  expect(log).toEqual(['first', 'second']);
});

test("one thread's sends keep their order, however they are mixed and whichever are aborted", () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 4 }),
      fc.array(fc.constantFrom('async', 'many', 'try', 'receive', 'abort', 'turn'), {
        size: 'medium',
      }),
      async (capacity, steps) => {
        const channel = new Channel(capacity);
        const [sent, got, calls, controllers] = [[], [], [], []];
        for (const [index, step] of steps.entries()) {
          const [copy, value, controller] = [copyOf(channel), index * 2, new AbortController()];
          const record = (count = 1) => sent.push(...[value, value + 1].slice(0, count));
          const { signal } = controller;
          if (step === 'async') calls.push(copy.sendAsync(value, { signal }).then(record, nothing));
          if (step === 'many')
            calls.push(copy.sendManyAsync([value, value + 1], { signal }).then(record, nothing));
          if (step === 'try' && copy.trySend(value)) record();
          if (step === 'receive') got.push(channel.tryReceive());
          if (step === 'abort') controllers[index >> 1]?.abort();
          if (step === 'turn') await new Promise(setImmediate);
          controllers.push(controller);
        }
        void Promise.all(calls).then(() => channel.close());
        for await (const value of channel) got.push(value);
        expect(got.filter((value) => value !== undefined)).toEqual(sent.sort((a, b) => a - b));
      },
    ),
  ));

test('a blocking send goes after those that are pending', async () => {
  const channel = new Channel(2);
  channel.sendMany([0, 0]);
  const pending = channel.sendAsync(1);
  channel.receiveMany([0, 0]);
  channel.send(2);
  expect([channel.receive(), channel.receive(), await pending]).toEqual([1, 2, undefined]);
});

test('a blocking send behind a pending one gets over a receiver that died before it rang', async () => {
  const channel = new Channel(2);
  channel.sendMany([0, 0]);
  const pending = channel.sendAsync(1);
  const { memory, byteOffset } = channel.handle;
  const [head, tail] = [PADDING, 2 * PADDING].map((at) => (byteOffset + at) / 4);
  new Int32Array(memory.buffer).copyWithin(head, tail, tail + 1);
  channel.send(2, 20_000);
  expect([channel.receive(), channel.receive(), await pending]).toEqual([1, 2, undefined]);
});

const CROWD = 3000;

test.each([
  ['sends', (channel, turn) => channel.sendAsync(turn), (channel) => channel.receiveAsync()],
  ['receives', (channel) => channel.receiveAsync(), (channel, turn) => channel.sendAsync(turn)],
  [
    'selects',
    async (channel) => (await selectAsync([channel])).value,
    (channel, turn) => channel.sendAsync(turn),
  ],
])('pending %s are served in order, for a few sleeps each', async (_, pend, serve) => {
  const [channel, sleeps] = [new Channel(1), vi.spyOn(Atomics, 'waitAsync')];
  const turns = [...Array(CROWD).keys()];
  const [pending, served] = [turns.map((turn) => pend(copyOf(channel), turn)), []];
  for (const turn of turns) served.push(await serve(channel, turn));
  const values = [...served, ...(await Promise.all(pending))].filter((one) => one !== undefined);
  const count = sleeps.mock.calls.length;
  sleeps.mockRestore();
  expect(values).toEqual(turns);
  expect(count).toBeLessThan(4 * CROWD);
});

test.each([
  [Mutex, 'lock', 'unlock'],
  [RWLock, 'writeLock', 'writeUnlock'],
])('pending calls get a %o in order, for a few sleeps each', async (Lock, take, leave) => {
  const [lock, order, sleeps] = [new Lock(), [], vi.spyOn(Atomics, 'waitAsync')];
  const turns = [...Array(CROWD).keys()];
  const { signal } = new AbortController();
  const visits = turns.map(async (turn) => {
    await copyOf(lock)[`${take}Async`]({ signal });
    order.push(turn);
    lock[leave]();
  });
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await Promise.all(visits);
  const count = sleeps.mock.calls.length;
  sleeps.mockRestore();
  expect(order).toEqual(turns);
  expect(count).toBeLessThan(4 * CROWD);
});

test('copies of an object stay in one line after its arena has been reset', async () => {
  const arena = new Arena();
  arena.reset();
  const channel = new Channel(1, arena.allocate(Channel.bytesFor(1)));
  channel.send(0);
  const first = copyOf(channel).sendAsync(1);
  channel.receive();
  expect([copyOf(channel).trySend(2), channel.receive(), await first]).toEqual([
    false,
    1,
    undefined,
  ]);
});

test('closing a channel ends a long line of pending sends', async () => {
  const channel = new Channel(1);
  const sends = Array.from({ length: 20_000 }, () =>
    channel.sendAsync(1).catch(({ name }) => name),
  );
  channel.close();
  expect(new Set(await Promise.all(sends))).toEqual(new Set([undefined, 'ChannelClosedError']));
});
