import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  Arena,
  Baton,
  Channel,
  ChannelClosedError,
  Counter,
  OutOfTurnError,
  PADDING,
  select,
  selectAsync,
  TimeoutError,
} from '../../dist/lib/sync/index.js';
import { asleepIn, onThreads } from '../support/threads.js';

test.each([1, 3, 64])(
  '4 senders and 4 receivers pass each value once, in order, at capacity %d',
  async (capacity) => {
    const received = await onThreads(
      8,
      { channel: new Channel(capacity), done: new Counter() },
      ({ channel, done }, thread) => {
        if (thread >= 4) return [...channel];
        for (let value = 0; value < 5000; value++) channel.send(thread * 5000 + value);
        if (done.add() === 4n) channel.close();
        return [];
      },
    );
    expect(received.flat().sort((a, b) => a - b)).toEqual([...Array(20_000).keys()]);
    for (const own of received) {
      const fromFirst = own.filter((value) => value < 5000);
      expect(fromFirst).toEqual(fromFirst.toSorted((a, b) => a - b));
    }
  },
);

test.each([
  ['any to any', 4, (capacity) => new Channel(capacity)],
  ['one sender', 1, Channel.oneSender],
])('batches of any size pass each value once, in order, %s', async (_, senders, make) => {
  const shared = { channel: make(100), done: new Counter(), senders };
  const received = await onThreads(2 * senders, shared, ({ channel, done, senders }, thread) => {
    const got = [];
    for (let count = 1, size = 0; thread >= senders && count > 0;) {
      const into = new Float64Array(1 + ((size += 7) % 90));
      got.push(...into.subarray(0, (count = channel.receiveMany(into))));
    }
    for (let next = 0, size = 0; thread < senders && next < 50_000;) {
      const length = Math.min((size += 13) % 150, 50_000 - next);
      channel.sendMany(Array.from({ length }, () => thread * 50_000 + next++));
    }
    if (thread < senders && done.add() === BigInt(senders)) channel.close();
    return got;
  });
  expect(received.flat().sort((a, b) => a - b)).toEqual([...Array(senders * 50_000).keys()]);
  for (const own of received) {
    const fromFirst = own.filter((value) => value < 50_000);
    expect(fromFirst).toEqual(fromFirst.toSorted((a, b) => a - b));
  }
});

/** Puts an empty channel two laps short of `position`, where billions of sends would have left it. */
function windTo({ handle: { memory, byteOffset, capacity } }, position) {
  const lap = (position - 4 * 2 ** (32 - Math.clz32(capacity))) | 0;
  const words = new Int32Array(memory.buffer, byteOffset + PADDING);
  words[0] = words[PADDING / 4] = lap;
}

describe.each([false, true])('one sender: %s', (hasOneSender) => {
  test.each([2 ** 10, 2 ** 31, 2 ** 32])(
    'a bounded queue as its positions cross %d',
    (position) => {
      const step = fc.oneof(
        fc.record({ send: fc.double() }),
        fc.record({ sendMany: fc.array(fc.double(), { maxLength: 12 }) }),
        fc.record({ receiveMany: fc.integer({ min: 1, max: 12 }) }),
        fc.constant({}),
      );
      const steps = fc.array(fc.tuple(fc.nat(1), step), { minLength: 100, maxLength: 200 });
      fc.assert(
        fc.property(fc.integer({ min: 1, max: 9 }), steps, (capacity, steps) => {
          const [first, model] = [new Channel(capacity, undefined, hasOneSender), []];
          windTo(first, position);
          const copies = [first, Channel.from(first.handle)];
          const accept = (values) =>
            -model.length + model.push(...values.slice(0, capacity - model.length));
          for (const [copy, { send, sendMany, receiveMany }] of steps) {
            const [channel, into] = [copies[copy], Array(receiveMany ?? 0)];
            if (send !== undefined) expect(channel.trySend(send)).toBe(accept([send]) === 1);
            else if (sendMany) expect(channel.trySendMany(sendMany)).toBe(accept(sendMany));
            else if (!receiveMany) expect(channel.tryReceive()).toBe(model.shift());
            else
              expect(into.slice(0, channel.tryReceiveMany(into))).toEqual(
                model.splice(0, receiveMany),
              );
          }
        }),
        { numRuns: 30 },
      );
    },
  );
});

test('a copy that lay idle while the positions came all the way round is not fooled', () => {
  const channel = new Channel(4);
  const [sender, receiver] = [0, 1].map(() => Channel.from(channel.handle));
  windTo(channel, 2 ** 10);
  channel.send(1);
  sender.send(2);
  expect([receiver.receive(), channel.receive()]).toEqual([1, 2]);
  windTo(channel, 2 ** 32);
  for (let value = 0; value < 12; value++) (channel.send(value), channel.receive());

  // The head is where the receiver left it, with nothing behind it this time.
  windTo(channel, 2 ** 10);
  channel.send(3);
  expect([channel.receive(), receiver.tryReceive()]).toEqual([3, undefined]);
  // And the tail is where the sender left it, with no room.
  windTo(channel, 2 ** 10 - 16);
  for (let value = 0; value < 2; value++) (channel.send(value), channel.receive());
  channel.sendMany([4, 5, 6, 7]);
  expect([sender.trySend(8), channel.receive()]).toEqual([false, 4]);
});

test('trySend fails only for want of room, however many threads are sending', async () => {
  const channel = new Channel(6 * 100_000);
  const refusals = await onThreads(6, { channel }, ({ channel }) => {
    let refused = 0;
    for (let op = 0; op < 100_000; op++) while (!channel.trySend(op)) refused++;
    return refused;
  });
  expect([refusals, channel.trySend(0)]).toEqual([Array(6).fill(0), false]);
});

test('a batch that is cut short says how much of it was sent', async () => {
  const channel = new Channel(2);
  expect(channel.sendMany([1, 2, 3], 1)).toBe(2);
  expect(() => channel.sendMany([3], 1)).toThrow(TimeoutError);
  channel.receive();
  const values = Float64Array.of(3, 4, 5);
  const closed = channel.sendManyAsync(values);
  values.fill(0);
  channel.receive();
  expect(channel.trySend(9)).toBe(false);
  channel.close();
  await expect(closed).rejects.toMatchObject({ name: 'ChannelClosedError', sent: 2 });
  const into = new Int32Array(4);
  expect([await channel.receiveManyAsync(into), ...into]).toEqual([2, 3, 4, 0, 0]);
  expect(channel.receiveMany(into)).toBe(0);
});

test('a batch with anything but numbers is refused whole', () => {
  const channel = new Channel(4);
  for (const bad of [[1, '2'], [1, 2n], Array(2), new BigInt64Array(1), '12', 1, undefined])
    expect(() => channel.sendMany(bad)).toThrow(TypeError);
  channel.send(7);
  for (const bad of [new BigInt64Array(1), Object.freeze([0]), 4, undefined])
    expect(() => channel.receiveMany(bad)).toThrow(TypeError);
  expect(() => channel.receiveMany([])).toThrow(/length of 0/);
  for (const call of ['trySendMany', 'tryReceiveMany'])
    expect(() => channel[call](Array(2 ** 30))).toThrow(/fewer than 2\^30/);
  expect([channel.tryReceive(), channel.tryReceive()]).toEqual([7, undefined]);
});

test('a baton looks for longer before it sleeps, if it has just woken its peer', async () => {
  function looksAfterPass(baton) {
    baton.pass(1);
    const looks = vi.spyOn(Atomics, 'load');
    expect(() => baton.take(1)).toThrow(TimeoutError);
    const count = looks.mock.calls.length;
    looks.mockRestore();
    return count;
  }
  // The first memory that a thread uses is read through Wasm, where no spy can count.
  const [, baton, unheld] = [0, 1, 2].map(
    () => new Baton(new Arena(PADDING).allocate(Baton.BYTES)),
  );
  await asleepIn({ end: baton.otherEnd }, ({ end }) => end.take());
  expect(looksAfterPass(baton)).toBeGreaterThan(10 * looksAfterPass(unheld));
});

test('a baton carries requests and replies, and refuses a pass out of turn', async () => {
  const baton = new Baton();
  const served = onThreads(1, { end: baton.otherEnd }, ({ end }) => {
    for (let question; (question = end.take()) >= 0;) end.pass(question / 2);
  });
  const wrong = [];
  for (let question = 0; question < 20_000; question++) {
    baton.pass(question);
    const answer = question % 100 ? baton.take() : await baton.takeAsync();
    if (answer !== question / 2) wrong.push(question);
  }
  expect(() => baton.pass('1')).toThrow(TypeError);
  baton.pass(-1);
  expect(() => baton.pass(1)).toThrow(OutOfTurnError);
  await served;
  expect(wrong).toEqual([]);
});

test('closing wakes everybody, and keeps what was sent', async () => {
  const [full, empty] = [new Channel(1), new Channel(1)];
  full.send(7);
  const [sender, receiver] = [full.sendAsync(8), empty.receiveAsync()];
  full.close();
  empty.close();
  await expect(sender).rejects.toThrow(ChannelClosedError);
  expect(await receiver).toBeUndefined();
  expect([...full]).toEqual([7]);
  expect(() => full.send(1)).toThrow(ChannelClosedError);
  expect(() => full.close()).toThrow(ChannelClosedError);
});

test('blocked calls time out', async () => {
  const channel = new Channel(1);
  expect(() => channel.receive(1)).toThrow(TimeoutError);
  await expect(selectAsync([channel], 1)).rejects.toThrow(TimeoutError);
  channel.send(1);
  expect(() => channel.send(2, 1)).toThrow(TimeoutError);
  expect(select([channel], 1)).toEqual({ index: 0, value: 1 });
});

test.each(['one arena', 'two arenas'])('select drains channels in %s', async (where) => {
  const arenas = [new Arena(), new Arena()];
  const [a, b] = [0, where === 'one arena' ? 0 : 1].map(
    (index) => new Channel(2, arenas[index].allocate(Channel.bytesFor(2))),
  );
  const senders = onThreads(2, { a, b }, ({ a, b }, thread) => {
    const own = thread === 0 ? a : b;
    for (let value = 0; value < 500; value++) own.send(thread + 1);
    own.close();
  });
  const totals = [0, 0];
  for (let got; (got = await selectAsync([a, b]));) totals[got.index] += got.value;
  await senders;
  expect(totals).toEqual([500, 1000]);
});
