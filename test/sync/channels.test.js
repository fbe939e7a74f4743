import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  Arena,
  Channel,
  ChannelClosedError,
  Counter,
  PADDING,
  select,
  selectAsync,
  TimeoutError,
} from '../../dist/lib/sync/index.js';
import { onThreads } from '../support/threads.js';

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

/** Puts an empty channel two laps short of `position`, where billions of sends would have left it. */
function windTo({ handle: { memory, byteOffset, capacity } }, position) {
  const lap = (position - 4 * 2 ** (32 - Math.clz32(capacity))) | 0;
  const words = new Int32Array(memory.buffer, byteOffset + PADDING);
  words[0] = words[PADDING / 4] = lap;
  for (let slot = 0; slot < capacity; slot++) words[PADDING / 2 + slot * 4] = lap;
}

test.each([2 ** 10, 2 ** 31, 2 ** 32])(
  'it is a bounded queue while its positions cross %d',
  (position) => {
    const steps = fc.array(fc.option(fc.double(), { nil: undefined, freq: 2 }), {
      minLength: 100,
      maxLength: 200,
    });
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 9 }), steps, (capacity, values) => {
        const [channel, model] = [new Channel(capacity), []];
        windTo(channel, position);
        for (const value of values) {
          if (value === undefined) expect(channel.tryReceive()).toBe(model.shift());
          else
            expect(channel.trySend(value)).toBe(model.length < capacity && model.push(value) > 0);
        }
      }),
      { numRuns: 30 },
    );
  },
);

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
