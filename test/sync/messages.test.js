import { once } from 'node:events';
import vm from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  ChannelClosedError,
  MessageQueue,
  selectAsync,
  TimeoutError,
} from '../../dist/lib/sync/index.js';
import { asleepIn, onThreads, sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

test('any value comes back as its structured clone would', () => {
  const queue = new MessageQueue(100_000);
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const units = fc.array(fc.nat(0xffff)).map((codes) => String.fromCharCode(...codes));
  const value = fc.oneof(anything, units, fc.string({ unit: 'binary-ascii' }), fc.uint8Array());
  fc.assert(
    fc.property(value, (sent) => {
      fc.pre(sent !== undefined);
      queue.send(sent);
      expect(queue.receive()).toStrictEqual(structuredClone(sent));
    }),
    { numRuns: 1000 },
  );
});

test('so does a small value that JSON would change', () => {
  const [queue, twice, loop] = [new MessageQueue(1000), {}, []];
  loop.push(loop);
  const values = [
    [-0],
    { a: undefined },
    { a: Infinity },
    Array(2),
    Object.assign([1], { more: 2 }),
    Object.assign(Array(1), { more: 2 }),
    Object.defineProperty({ a: 1 }, 'toJSON', { value: () => 0 }),
    JSON.parse('{"__proto__":"€\\ud800"}'),
    new Error('failed'),
    loop,
  ];
  for (const value of values) {
    queue.send(value);
    expect(queue.receive()).toStrictEqual(structuredClone(value));
  }
  queue.send([twice, twice]);
  expect(new Set(queue.receive()).size).toBe(1);
  // As JSON it would not fit.
  expect(queue.trySend(['\0'.repeat(900)])).toBe(true);
});

test('each typed array in a value arrives with a buffer of its own', () => {
  const queue = new MessageQueue(1000);
  queue.send([
    Float32Array.of(0, 1).subarray(1),
    new DataView(new ArrayBuffer(3)),
    Uint8Array.of(7),
  ]);
  const buffers = queue.receive().map(({ buffer }) => Buffer.from(buffer).toString('hex'));
  expect(buffers).toEqual(['0000803f', '000000', '07']);
});

test('values that are falsy or empty are still values, to every way of receiving', async () => {
  const values = [null, 0, false, '', NaN, new Uint8Array(0), 'é\ud800', Buffer.from('ab')];
  const queue = new MessageQueue(1000);
  const ways = ['tryReceive', 'receive', 'receiveAsync'].map((verb) => () => queue[verb]());
  for (const receive of [...ways, async () => (await selectAsync([queue])).value]) {
    for (const value of values) queue.send(value);
    for (const value of values) expect(await receive()).toStrictEqual(value);
  }
  for (const value of values) queue.send(value);
  queue.close();
  expect([...queue]).toStrictEqual(values);
});

test('it takes a message exactly when a plain list has room, wherever its ends lie', () => {
  const slotsOf = (bytes) => 1 + Math.ceil(bytes / 8);
  const calls = fc.array(fc.option(fc.nat(100), { freq: 2 }), { size: 'large' });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 100 }), calls, (bytes, lengths) => {
      const first = new MessageQueue(bytes);
      const [copies, list] = [[first, MessageQueue.from(first.handle)], []];
      for (const [turn, length] of lengths.entries()) {
        const queue = copies[(turn % 3) & 1];
        if (length === null) expect(queue.tryReceive()).toEqual(list.shift());
        else if (length > bytes)
          expect(() => queue.trySend('x'.repeat(length))).toThrow(RangeError);
        else {
          const value = Uint8Array.from({ length }, (_, at) => turn + at);
          const used = [...list, value].reduce((sum, one) => sum + slotsOf(one.length), 0);
          expect(queue.trySend(value)).toBe(used <= slotsOf(bytes));
          if (used <= slotsOf(bytes)) list.push(value);
        }
      }
    }),
  );
});

test('what cannot be sent is refused at once, even by a full queue, and changes nothing', async () => {
  const queue = new MessageQueue(16);
  queue.send('x'.repeat(16));
  const refusals = [
    ['x'.repeat(17), 'a value of 17 bytes can never fit in a MessageQueue of 16'],
    ['€'.repeat(9), 'a value of 18 bytes'],
    [{ text: 'x'.repeat(17) }, 'can never fit'],
    [undefined, 'undefined cannot be sent'],
    [() => 1, 'could not be cloned'],
    [queue.handle, 'could not be cloned'],
  ];
  for (const [value, message] of refusals) {
    expect(() => queue.send(value)).toThrow(message);
    expect(() => queue.trySend(value)).toThrow(message);
    await expect(queue.sendAsync(value)).rejects.toThrow(message);
  }
  expect([queue.tryReceive(), queue.tryReceive()]).toEqual(['x'.repeat(16), undefined]);
  for (const bytes of [0, 1.5, 2 ** 28]) expect(() => new MessageQueue(bytes)).toThrow('bytes');
});

test('waiting sends keep their order and their bytes, and one that gives up sends nothing', async () => {
  const [queue, controller] = [new MessageQueue(8), new AbortController()];
  const bytes = vm.runInNewContext('Uint8Array.of(1, 2)');
  queue.send('first');
  expect(() => queue.send('late', 1)).toThrow(TimeoutError);
  const aborted = queue.sendAsync('aborted', { signal: controller.signal });
  const sends = [queue.sendAsync(bytes), queue.sendAsync(null)];
  const refused = queue.sendAsync('closed').catch((error) => error);
  bytes.fill(0);
  controller.abort();
  await expect(aborted).rejects.toThrow('aborted');
  expect([await queue.receiveAsync(), await queue.receiveAsync()]).toEqual([
    'first',
    Uint8Array.of(1, 2),
  ]);
  await Promise.all(sends);
  queue.close();
  expect(await refused).toBeInstanceOf(ChannelClosedError);
  expect(() => queue.send(1)).toThrow('MessageQueue.send: the channel is closed');
  expect([queue.receive(), queue.receive(), queue.isDrained]).toEqual([null, undefined, true]);
});

test('small values do not take all the room from a large one that waits', async () => {
  const queue = new MessageQueue(64);
  await asleepIn({ queue }, ({ queue }) => {
    try {
      for (;;) queue.send('small');
    } catch ({ name }) {
      return name;
    }
  });
  await asleepIn({ queue }, ({ queue }) => queue.send('L'.repeat(64)));
  // Slowly, so that a sender that may fill the room does.
  await until('the large value', () => queue.tryReceive()?.length === 64);
  queue.close();
});

test('three senders and three receivers pass each message once, whole and in order', async () => {
  const shared = { queue: new MessageQueue(300), left: sharedWords(1).fill(3) };
  const results = await onThreads(6, shared, ({ queue, left }, thread) => {
    const textOf = (id) => `${id} `.repeat(1 + (id % 17));
    if (thread < 3) {
      for (let id = thread; id < 15_000; id += 3) {
        const text = textOf(id);
        queue.send([text, Buffer.from(text), [text], `${text}€`][id % 4]);
      }
      if (Atomics.sub(left, 0, 1) === 1) queue.close();
      return [];
    }
    return Array.from(queue, (value) => {
      const text = String(value).replace('€', '');
      return text === textOf(parseInt(text)) ? parseInt(text) : -1;
    });
  });
  const rising = (ids) => ids.toSorted((a, b) => a - b);
  expect(rising(results.flat())).toEqual([...Array(15_000).keys()]);
  for (const ids of results) {
    const fromOne = ids.filter((id) => id % 3 === 0);
    expect(fromOne).toEqual(rising(fromOne));
  }
});

test('a sender that dies in mid-copy leaves no part of its value, and holds nobody up', async () => {
  const queue = new MessageQueue(64);
  const dying = startThread({ queue }, ({ queue }) => {
    queue.send('before');
    const { set } = Uint8Array.prototype;
    Uint8Array.prototype.set = function (bytes, at) {
      set.call(this, bytes.subarray(0, 4), at);
      process.exit(7);
    };
    queue.send(new Uint8Array(8).fill(1));
  });
  dying.ref();
  expect(await once(dying, 'exit')).toEqual([7]);
  queue.send('after', 10_000);
  queue.close();
  expect([...queue]).toEqual(['before', 'after']);
});
