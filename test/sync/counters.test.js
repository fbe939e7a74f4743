import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  Arena,
  BoundedCounter,
  Counter,
  Mutex,
  PADDING,
  StripedCounter,
  TicketCounter,
} from '../../dist/lib/sync/index.js';
import { onThreads } from '../support/threads.js';

const EDGES = [2n ** 31n, 2n ** 32n, 2n ** 53n];
const int64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });

test.each(EDGES)('counters stay exact while 6 threads take them across %d', async (edge) => {
  const [counter, striped] = [new Counter(edge - 60_000n), new StripedCounter(4)];
  striped.add(edge - 60_000n);
  await onThreads(6, { counter, striped }, ({ counter, striped }) => {
    for (let op = 0; op < 10_000; op++) {
      counter.increment();
      counter.add(1);
      striped.add(2);
    }
  });
  expect([counter.load(), striped.load()]).toEqual([edge + 60_000n, edge + 60_000n]);
});

test('add, swap and compare-and-swap agree with 64-bit arithmetic', () => {
  fc.assert(
    fc.property(int64, int64, int64, (start, delta, next) => {
      const counter = new Counter(start);
      const sum = BigInt.asIntN(64, start + delta);
      expect(counter.add(delta)).toBe(sum);
      expect(counter.compareAndSwap(sum ^ 1n, next)).toBe(false);
      expect(counter.compareAndSwap(sum, next)).toBe(true);
      expect(counter.swap(start)).toBe(next);
      expect(counter.load()).toBe(start);
    }),
  );
});

test.each([0.5, NaN, 2 ** 53, 2n ** 63n, '1'])('%s is refused, not rounded', (delta) => {
  expect(() => new Counter().add(delta)).toThrow(RangeError);
  expect(() => new StripedCounter().add(delta)).toThrow(RangeError);
});

test.each(EDGES)('a bounded counter grants exactly what fits below %d', async (edge) => {
  const counter = new BoundedCounter(edge + 5n, edge - 30_000n);
  const granted = await onThreads(6, { counter }, ({ counter }) => {
    let count = 0;
    while (counter.tryAdd()) count++;
    return count;
  });
  expect(granted.reduce((a, b) => a + b)).toBe(30_005);
  expect(counter.load()).toBe(edge + 5n);
});

test('every ticket is given once in each cycle', async () => {
  const drawn = await onThreads(6, { tickets: new TicketCounter(100) }, ({ tickets }) =>
    Array.from({ length: 5000 }, () => Number(tickets.next())),
  );
  const times = Array(100).fill(0);
  for (const ticket of drawn.flat()) times[ticket]++;
  expect(times).toEqual(Array(100).fill(300));
});

test.each(EDGES)('tickets pass %d, then wrap', (edge) => {
  const tickets = new TicketCounter(edge + 2n, edge - 1n);
  expect([1, 2, 3, 4].map(() => tickets.next())).toEqual([edge - 1n, edge, edge + 1n, 0n]);
});

test('draining beside writers loses nothing', async () => {
  const striped = new StripedCounter();
  const drained = await onThreads(4, { striped }, ({ striped }, thread) => {
    let taken = 0n;
    for (let op = 0; op < 20_000; op++) {
      if (thread === 0) taken += striped.drain();
      else striped.add();
    }
    return taken;
  });
  expect(drained[0] + striped.load()).toBe(60_000n);
});

test('neighbours and stripes are a padding apart, from an aligned start', () => {
  const striped = new StripedCounter();
  const offsets = [
    new Counter().handle.byteOffset,
    new Mutex().handle.byteOffset,
    striped.stripeOffset,
    StripedCounter.from(striped.handle).stripeOffset,
  ];
  expect(new Set(offsets).size).toBe(4);
  expect(offsets.map((offset) => offset % PADDING)).toEqual([0, 0, 0, 0]);
});

test('more objects can be made than a process has Wasm memories', () => {
  const counters = Array.from({ length: 30_000 }, (_, index) => new Counter(index));
  expect(counters.at(-1).load()).toBe(29_999n);
});

test('a full arena and a wrong handle say so', () => {
  expect(() => new Arena(1).allocate(1 << 20)).toThrow(/bytes must be/);
  expect(() => Counter.from(new Mutex().handle)).toThrow('got that of a Mutex');
});
