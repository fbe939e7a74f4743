import fc from 'fast-check';
import { Redis } from 'ioredis';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import lock from '../../dist/lib/engine/kernels/redis/lock.js';
import '../support/hurry.js';
import { mergeRedisShards } from '../../dist/lib/analysis/shards/merge-redis.js';
import { describeTotal } from '../../dist/lib/report/wording.js';
import { runSpec } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { readsIn } from '../../dist/lib/spec/shape.js';
import { strategiesThat, strategyNames } from '../../dist/lib/spec/strategies.js';
import { measuringIn, placedOn } from '../support/counting.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';
import { startRedis } from '../support/redis.js';
import { until } from '../support/until.js';

const { engine, run: runAnywhere } = useEngine();
const EXACT = strategyNames('redis').filter((strategy) => strategy !== 'get-set');

let redis;
beforeAll(async () => void (redis = await startRedis()));
const run = (fields, more) =>
  runAnywhere({ kind: 'redis', ...fields }, { ...placedOn(redis), ...more });

test.each(EXACT)('%s is exact, for a number of adds and for a time', async (strategy) => {
  expect(await run({ strategy, clients: 5, threads: 2, ops: 130 })).toMatchObject({
    total: '650',
    exact: true,
    ops: 650,
    threads: [{ ops: 390 }, { ops: 260 }],
    redis: {
      strategy,
      clients: 5,
      from: 'COUNTER_REDIS_URL',
      transport: 'loopback',
      appendOnly: true,
    },
  });
  const timed = await run({ strategy, durationMs: 30 });
  expect(timed.ops).toBeGreaterThan(0);
  expect(timed.total).toBe(String(timed.ops));
});

test('any mix of clients, batches, reads and bounds gives the total that it should', () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        strategy: fc.constantFrom('incr', 'pipeline', 'batched', 'bounded'),
        clients: fc.integer({ min: 1, max: 9 }),
        ops: fc.integer({ min: 0, max: 60 }),
        readShare: fc.constantFrom(0, 0.3, 1),
        size: fc.integer({ min: 1, max: 70 }),
      }),
      async ({ size, ...fields }) => {
        const { strategy, clients, ops } = fields;
        const own = { incr: {}, bounded: { max: size } }[strategy] ?? { batch: size };
        const adds = clients * ops - Number(readsIn(BigInt(clients * ops), fields));
        const { total } = await run({ ...fields, ...own });
        expect(Number(total)).toBe(Math.min(adds, own.max ?? Infinity));
      },
    ),
    { numRuns: 25 },
  ));

test('get-set loses updates and says how many, unless it has one client', async () => {
  const result = await run({ strategy: 'get-set', ops: 200 });
  expect(result).toMatchObject({ expected: '1600', exact: false });
  expect(Number(result.total) + Number(result.lost)).toBe(1600);
  expect(describeTotal(result)).toMatch(/[\d,]+ updates were lost/);
  expect(await run({ strategy: 'get-set', clients: 1, ops: 200 })).toMatchObject({ lost: '0' });
});

test.each([
  ['watch', 'exec', 'transactions'],
  ['lock', 'set', 'lock requests'],
])('the retries of %s are the tries that Redis saw fail', async (strategy, command, words) => {
  const commands = await redis.monitor();
  const result = await run({ strategy, clients: 4, ops: 25 });
  await until('the monitor', () => commands.some(([name]) => name === 'srem'));
  // Each run begins by setting its key to 0.
  const measured = commands.slice(commands.findLastIndex(([, , value]) => value === '0'));
  const tries = measured.filter(
    ([name, ...rest]) => name === command && (name === 'exec' || rest.includes('NX')),
  );
  expect(result.retries).toBeGreaterThan(0);
  expect(result.retries).toBe(tries.length - 100);
  expect(describeTotal(result)).toContain(`${words} had to be repeated`);
});

test('a holder whose lock has expired neither writes nor releases the next holder', async () => {
  const [own, other] = [new Redis(redis.url), new Redis(redis.url)];
  onTestFinished(() => [own, other].forEach((one) => one.disconnect()));
  const client = { redis: own, key: 'count', lockKey: 'count:lock', max: 100, retries: 0 };
  const get = own.get.bind(own);
  own.get = async (key) => {
    own.get = get;
    const seen = await get(key);
    expect(await other.pttl('count:lock')).toBeGreaterThan(0);
    await other.mset('count:lock', 'the next holder', 'count', 7);
    return seen;
  };
  const added = lock.add(client);
  await until('a retry', () => client.retries > 1);
  expect(await other.mget('count', 'count:lock')).toEqual(['7', 'the next holder']);
  await other.del('count:lock');
  await added;
  expect(await other.mget('count', 'count:lock')).toEqual(['8', null]);
});

test.each(strategiesThat('redis', 'bounded'))('%s never passes max', async (strategy) => {
  const result = await run({ strategy, ops: 20, max: 37 });
  expect(result).toMatchObject({ total: '37', exact: true, ops: 160 });
  expect(result.warnings.find(({ code }) => code === 'bound-reached').message).toMatch(/^77% of/);
});

test('batched says what a crash would lose, and how long a reader went without it', async () => {
  const result = await run({
    strategy: 'batched',
    clients: 3,
    batch: 20,
    ops: 60,
    workNs: 100_000,
  });
  expect(result.staleness.atRisk).toBe(20);
  // Nineteen more adds, each with its work, come before a flush.
  expect(result.staleness.meanMs).toBeGreaterThan((19 * result.shape.workNs.got) / 2e6);
  // The nine batches were filled one after another, so none may count another's time.
  expect(result.staleness.meanMs * 9).toBeLessThanOrEqual(result.elapsedMs);
  expect(result.staleness.longestMs).toBeGreaterThanOrEqual(result.staleness.meanMs);
  expect(describeTotal(result)).toContain('would have lost up to 20 adds');
  expect((await run({ strategy: 'pipeline', ops: 10 })).staleness).toBeUndefined();
});

test('each client is a connection, which ends with the job', async () => {
  const connections = async () =>
    (await redis.ask('CLIENT', 'LIST')).match(/name=counterlab-counter/g)?.length ?? 0;
  const stop = new AbortController();
  const job = run({ clients: 20, threads: 2, durationMs: 50_000 }, { signal: stop.signal }).catch(
    () => {},
  );
  await measuringIn(redis, engine);
  // One more sets the key and reads it.
  await until('every client', async () => (await connections()) === 21);
  stop.abort();
  await job;
  await until('the hang-up', async () => (await connections()) === 0);
});

test('a comparison gives Redis and shared memory the same treatment', async () => {
  const variants = [
    { strategy: 'watch' },
    { strategy: 'batched' },
    { kind: 'counter', strategy: 'atomic' },
  ];
  const result = await runAnywhere(
    { kind: 'compare', base: { kind: 'redis', durationMs: 10 }, variants, rounds: 6 },
    placedOn(redis),
  );
  const [watch, batched, atomic] = result.variants;
  expect(result.variants.map(({ samples }) => samples.length)).toEqual([6, 6, 6]);
  expect(result.pairs).toHaveLength(3);
  expect(watch.retriesPerOp).toBeGreaterThan(0);
  expect(batched.staleness.atRisk).toBe(100);
  expect([watch.cleanShare, atomic.cleanShare]).toEqual([null, expect.any(Number)]);
  expect(result.redis.version).toMatch(/^\d+\.\d+/);
});

const shardsOf = (fields, places) => {
  const spec = parseSpec({ kind: 'redis', shards: 2, ...fields });
  const runShard = (index, on = redis) =>
    runSpec(engine, spec, {
      cpus: [cpus.at(-index)],
      shard: { index, count: 2 },
      ...placedOn(on, { id: places, shard: { name: 'first', index, count: 2 } }),
    });
  return { spec, runShard };
};

test.skipIf(cpus.length < 2)(
  'shards add to one key together, and only the last one has the total',
  async () => {
    const { spec, runShard } = shardsOf(
      { strategy: 'bounded', clients: 5, ops: 300, max: 1000 },
      'a',
    );
    const shards = await Promise.all([runShard(0), runShard(1)]);
    expect(shards.map(({ ops }) => ops)).toEqual([900, 600]);
    const merged = mergeRedisShards(spec, shards);
    expect(merged).toMatchObject({ total: '1000', exact: true, ops: 1500 });
    expect(merged.heat).toBeUndefined();
    expect(merged.warnings.find(({ code }) => code === 'bound-reached').message).toMatch(/^33% of/);

    const changed = (change) =>
      shards.map((shard, at) => ({ ...shard, heat: { ...shard.heat, ...change(at) } }));
    expect(() =>
      mergeRedisShards(
        spec,
        changed(() => ({ total: '1001' })),
      ),
    ).toThrow(/exact answer is 1000/);
    expect(() =>
      mergeRedisShards(
        spec,
        changed(() => ({ place: 1 })),
      ),
    ).toThrow(/different Redis servers/);
    const apart = mergeRedisShards(
      spec,
      changed((at) => ({ aheadMs: at * 60_000 })),
    );
    expect(apart.overlap).toBe(0);
    expect(codesOf(apart)).toContain('low-overlap');

    await expect(runShard(1)).rejects.toThrow('a shard was lost');
  },
);
