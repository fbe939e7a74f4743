import fc from 'fast-check';
import { expect, test } from 'vitest';
import { check } from '../../dist/lib/engine/measure/check.js';
import { mergeShards } from '../../dist/lib/analysis/shards/merge.js';
import { planWorkload } from '../../dist/lib/engine/measure/workload.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { LAYOUTS, RUNTIMES, STRATEGIES } from '../../dist/lib/spec/strategies.js';
import '../support/hurry.js';
import { useEngine } from '../support/engine.js';

const { run } = useEngine();

const everyWay = (kind) =>
  Object.entries(STRATEGIES[kind]).flatMap(
    ([strategy, { runtimes = RUNTIMES, layouts = LAYOUTS, lossy }]) =>
      runtimes.flatMap((runtime) =>
        layouts
          .filter((layout) => !(lossy && layout === 'shared'))
          .map((layout) => ({ kind, strategy, runtime, layout })),
      ),
  );

test.each(everyWay('counter'))('50 tasks add up: $strategy $runtime $layout', async (way) => {
  // An add that is asked of an owner takes a thousand times as long.
  const ops = STRATEGIES.counter[way.strategy].served ? 100 : 1000;
  expect(await run({ ...way, tasks: 50, ops, threads: 3 })).toMatchObject({
    total: String(50 * ops),
    exact: true,
    ops: 50 * ops,
  });
  const timed = await run({ ...way, durationMs: 5, start: 2 ** 53 - 1 });
  expect(timed.ops).toBeGreaterThan(0);
  expect(BigInt(timed.total)).toBe(2n ** 53n - 1n + BigInt(timed.ops));
});

test.each(everyWay('sum'))('sums are right: $strategy $runtime $layout', async (way) => {
  for (const threads of [1, 2, 3, 7])
    expect((await run({ ...way, limit: 101, threads })).total).toBe('5050');
  for (const limit of [0, 1]) expect((await run({ ...way, limit })).total).toBe('0');
  expect((await run({ ...way, durationMs: 5 })).exact).toBe(true);
});

test.each([{ runtime: 'js' }, { runtime: 'wasm' }, { strategy: 'simd' }])(
  'a sum passes 64 bits: %o',
  async (way) => {
    // The last 10^8 numbers below 10^12.
    const shard = { index: 9999, count: 10_000 };
    const { total } = await run({ kind: 'sum', limit: 1e12, ...way }, { shard });
    expect(total).toBe('99994999999950000000');
  },
);

test.each(RUNTIMES)('racy reports what it lost: %s', async (runtime) => {
  const { total, lost, expected, exact } = await run({
    kind: 'counter',
    strategy: 'racy',
    runtime,
    ops: 5_000_000,
  });
  expect(expected).toBe('10000000');
  expect(BigInt(total) + BigInt(lost)).toBe(10_000_000n);
  expect(exact).toBe(lost === '0');
});

test.each(
  ['cas', 'mutex'].flatMap((strategy) => RUNTIMES.map((runtime) => ({ strategy, runtime }))),
)('from -42, a max of 123456 is met exactly: %o', async (way) => {
  const result = await run({
    kind: 'counter',
    ...way,
    start: -42,
    max: 123_456,
    ops: 100_000,
    threads: 4,
  });
  expect(result).toMatchObject({ total: '123456', exact: true });
  expect(result.warnings.map(({ code }) => code)).toContain('bound-reached');
  expect('retries' in result).toBe(way.strategy === 'cas');
});

test.each(Object.keys(STRATEGIES.state))(
  'the map under %s counts every write',
  async (strategy) => {
    const { reads, writes, total, ops } = await run({
      kind: 'state',
      strategy,
      durationMs: 100,
      threads: 3,
    });
    expect(writes).toBeGreaterThan(0);
    expect([Number(total), reads + writes]).toEqual([writes, ops]);
    expect(reads).toBeGreaterThan(writes);
  },
);

test('shards of any size add up, and a missing one is caught', async () => {
  const small = (max) => fc.integer({ min: 1, max });
  await fc.assert(
    fc.asyncProperty(
      small(5000),
      small(5),
      small(5),
      fc.boolean(),
      async (size, count, threads, isSum) => {
        const input = {
          threads,
          shards: count,
          ...(isSum
            ? { kind: 'sum', limit: size }
            : { kind: 'counter', ops: size, tasks: 7, start: -9 }),
        };
        const parts = [];
        for (let index = 0; index < count; index++)
          parts.push(await run(input, { shard: { index, count } }));
        expect(Number(mergeShards(parseSpec(input), parts).total)).toBe(
          isSum ? (size * (size - 1)) / 2 : size * 7 - 9,
        );
        expect(() => mergeShards(parseSpec(input), parts.slice(1))).toThrow(/exact answer/);
      },
    ),
    { numRuns: 25 },
  );
});

test('a safe strategy that is off by one fails its job', () => {
  const spec = parseSpec({ kind: 'counter', ops: 5 });
  expect(() => check(spec, planWorkload(spec), { total: 9n, reports: [] })).toThrow(
    'atomic gave the total 9, and the exact answer is 10',
  );
});

test('not even a lossy strategy may count too much', () => {
  const spec = parseSpec({ kind: 'counter', strategy: 'racy', ops: 5 });
  expect(() => check(spec, planWorkload(spec), { total: 11n, reports: [] })).toThrow(
    'racy gave the total 11',
  );
});

test('a read that saw half a write fails its job, though the total is right', () => {
  const spec = parseSpec({ kind: 'state' });
  const outcome = { total: 4n, reports: [{ tally: { writes: 4n, faults: 2n } }] };
  expect(() => check(spec, planWorkload(spec), outcome)).toThrow('let 2 reads see half a write');
});
