import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena, PADDING, ThreadCounter } from '../../dist/lib/sync/index.js';
import { onThreads, sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

test('its total is the exact sum of steps of any size', () => {
  const near = (edge) => fc.integer({ min: edge - 2, max: edge + 2 });
  const step = fc.oneof(
    fc.nat(3),
    fc.nat(2 ** 29),
    ...[2 ** 29, 2 ** 30, 2 ** 31, 2 ** 32].map(near),
    fc.maxSafeNat(),
    fc.bigInt({ min: 0n, max: 2n ** 56n }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 100, size: 'max' }), (steps) => {
      const counter = new ThreadCounter(1);
      let total = 0n;
      for (const delta of steps) {
        ThreadCounter.from(counter.handle).add(delta);
        counter.add(delta);
        expect(counter.load()).toBe((total += 2n * BigInt(delta)));
      }
    }),
  );
});

test('it refuses what would make it shrink or wrap, and stays as it was', () => {
  const counter = new ThreadCounter();
  counter.add();
  for (const bad of [-1, -1n, 0.5, NaN, Infinity, 2 ** 53, '1', null])
    expect(() => counter.add(bad)).toThrow(RangeError);
  counter.add(2n ** 63n - 1n);
  counter.add(2n ** 63n - 1n);
  expect(() => counter.add(2n ** 40n)).toThrow(/2\^64/);
  expect(counter.load()).toBe(2n ** 64n - 1n);
});

test('a reader sees no torn or shrinking total while writers pass 2^32 and 2^53', async () => {
  const [counter, step, adds] = [new ThreadCounter(), 2 ** 29 - 11, 9_000_000];
  const end = 2n * BigInt(step) * BigInt(adds);
  const [faults] = await onThreads(3, { counter, step, adds, end }, (shared, thread) => {
    const { counter, step, adds, end } = shared;
    const faults = [];
    for (let op = 0; thread > 0 && op < adds; op++) counter.add(step);
    for (let last = 0n, total; thread === 0 && last < end && faults.length < 5; last = total) {
      total = counter.load();
      if (total < last || total % BigInt(step) !== 0n) faults.push([last, total]);
    }
    return faults;
  });
  expect([faults, counter.load(), end > 2n ** 53n]).toEqual([[], end, true]);
});

test('threads have cells on lines of their own, and those beyond its size share one', async () => {
  const counter = new ThreadCounter(3);
  const cells = await onThreads(6, { counter, left: sharedWords(1) }, ({ counter, left }) => {
    for (let op = 0; op < 50_000; op++) counter.add();
    for (Atomics.add(left, 0, 1); Atomics.load(left, 0) < 6;) Atomics.wait(left, 0, left[0], 1);
    return counter.cellOffset;
  });
  const own = cells.filter((cell) => cell !== undefined).sort((a, b) => a - b);
  expect(own.map((cell) => cell - own[0])).toEqual([0, PADDING, 2 * PADDING]);
  expect(counter.load()).toBe(300_000n);
});

test('threads come and go through one cell, and the counts of terminated ones remain', async () => {
  const [counter, cells] = [new ThreadCounter(1), new Set()];
  for (let life = 0; life < 12; life++) {
    const cell = sharedWords(1);
    const worker = startThread({ counter, cell, life }, ({ counter, cell, life }) => {
      for (let op = 0; op < 1000; op++) counter.add(2 ** 22);
      Atomics.store(cell, 0, counter.cellOffset ?? -1);
      while (life % 2);
    });
    const exit = once(worker, 'exit');
    cells.add(await until('the adds', () => Atomics.load(cell, 0)));
    if (life % 2) void worker.terminate();
    await exit;
  }
  expect([...cells]).toEqual([expect.toSatisfy((cell) => cell > 0)]);
  expect(counter.load()).toBe(12_000n * 2n ** 22n);
});

test("a worker's exit leaves alone an arena that was reset and used for something else", async () => {
  const arena = new Arena();
  const place = arena.allocate(ThreadCounter.bytesFor(4));
  new ThreadCounter(4, place);
  arena.reset();
  const worker = startThread({}, () => undefined);
  const mark = worker.threadId + 1;
  const words = new Int32Array(place.memory.buffer, place.byteOffset, 8).fill(mark);
  await once(worker, 'exit');
  expect([...words]).toEqual(Array(8).fill(mark));
});
