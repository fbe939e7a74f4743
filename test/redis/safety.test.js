// A job on somebody's Redis: what it touches, what it leaves, and how it fails.
import { expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { strategyNames } from '../../dist/lib/spec/strategies.js';
import { readSettings } from '../../dist/lib/platform/settings.js';
import {
  countingIn,
  measuringIn,
  ourKeysIn,
  placedOn,
  plantStrangers,
} from '../support/counting.js';
import '../support/hurry.js';
import { useEngine } from '../support/engine.js';
import { freePort, freeze } from '../support/processes.js';
import { createRedis, startRedis } from '../support/redis.js';
import { until } from '../support/until.js';

const { engine, run: runAnywhere } = useEngine();

const run = (redis, fields, more) =>
  runAnywhere({ kind: 'redis', ...fields }, { ...placedOn(redis), ...more });
const failureOf = (job) =>
  job.then(
    () => ({ code: 'none' }),
    (error) => error.detail ?? error,
  );
const LONG = { durationMs: 50_000 };

test('every strategy works as a user who may touch only our keys, and leaves none', async () => {
  const redis = await startRedis();
  const strangersAreWhole = await plantStrangers(redis);
  const rules = ['on', '>word', '~counterlab:counter:*', '+@all', '-@dangerous', '-scan'];
  await redis.ask('ACL', 'SETUSER', 'guest', ...rules);
  const guest = { url: redis.url.replace('//', '//guest:word@') };
  for (const strategy of strategyNames('redis')) {
    const result = await run(guest, { strategy, ops: 20 });
    expect(result).toMatchObject({ ops: 160, redis: { version: null, appendOnly: null } });
    expect(await ourKeysIn(redis)).toEqual([]);
  }
  await strangersAreWhole();
  expect(await redis.ask('DBSIZE')).toBe(3);
});

test.each(['incr', 'get-set', 'watch', 'lock', 'pipeline'])(
  'while %s runs its keys expire, and a cancel removes them',
  async (strategy) => {
    const redis = await startRedis();
    const strangersAreWhole = await plantStrangers(redis);
    const stop = new AbortController();
    const job = failureOf(
      run(redis, { strategy, clients: 100, timeoutMs: 60_000, ...LONG }, { signal: stop.signal }),
    );
    await measuringIn(redis, engine);
    const lives = await Promise.all((await ourKeysIn(redis)).map((key) => redis.ask('PTTL', key)));
    // The lock may have been released since it was listed.
    expect(lives.filter((ms) => ms > 0 && ms <= 120_000).length).toBeGreaterThanOrEqual(2);
    expect(lives).not.toContain(-1);
    stop.abort({ code: 'cancelled' });
    expect(await job).toEqual({ code: 'cancelled' });
    expect(await ourKeysIn(redis)).toEqual([]);
    await strangersAreWhole();
  },
);

test.each([
  ['is removed', (redis, key) => redis.ask('DEL', key), 'redis-lost', /lost the job's key/],
  ['is added to by another', (redis, key) => redis.ask('INCR', key), 'inexact', /exact answer/],
])('a job fails, and leaves nothing, if its key %s', async (_, meddle, code, message) => {
  const redis = await startRedis();
  const job = failureOf(run(redis, { durationMs: 1500 }));
  await meddle(redis, await measuringIn(redis, engine));
  expect(await job).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(await ourKeysIn(redis)).toEqual([]);
});

test.each(['incr', 'pipeline', 'watch'])(
  '%s fails by name if Redis dies, and sends nothing again',
  async (strategy) => {
    const redis = await startRedis();
    const job = failureOf(run(redis, { strategy, ...LONG }));
    await measuringIn(redis, engine);
    await redis.ask('CLIENT', 'KILL', 'TYPE', 'normal');
    expect(await job).toMatchObject({
      code: 'redis-lost',
      message: expect.stringContaining('may or may not have counted'),
    });
    expect(await ourKeysIn(redis)).toEqual([]);
    expect((await run(redis, { strategy, ops: 10 })).total).toBe('80');
  },
);

test('a job whose key is flushed stops, and does not leave it to last for ever', async () => {
  const redis = await startRedis();
  const job = failureOf(run(redis, { durationMs: 100_000 }));
  await measuringIn(redis, engine);
  await redis.ask('FLUSHALL');
  expect((await job).message).toContain("lost the job's key");
  expect(await redis.ask('DBSIZE')).toBe(0);
});

test('a shard that runs on after its attempt was cleared away removes the key that it made again', async () => {
  const redis = await startRedis();
  const shard = { name: 'first', index: 0, count: 1 };
  const job = failureOf(run(redis, { shards: 1, ...LONG }, placedOn(redis, { shard })));
  await countingIn(redis, true);
  await redis.ask('DEL', ...(await ourKeysIn(redis)));
  expect((await job).code).toBe('redis-lost');
  expect(await ourKeysIn(redis)).toEqual([]);
});

test('a Redis with too few connections to spare says so', async () => {
  const redis = await startRedis('--maxclients', 20);
  expect(await failureOf(run(redis, { clients: 50 }))).toMatchObject({
    code: 'redis-refused',
    message: expect.stringMatching(/maxclients|max number of clients/),
  });
  await until('the keys to go', async () => (await ourKeysIn(redis)).length === 0);
});

test('a Redis that falls silent fails the job, and its keys still expire', async () => {
  const redis = await startRedis();
  const job = failureOf(run(redis, LONG));
  const key = await measuringIn(redis, engine);
  const thaw = freeze([redis.process.pid]);
  expect((await job).code).toBe('redis-lost');
  thaw();
  await until(
    'the clients to go',
    async () => !(await redis.ask('CLIENT', 'LIST')).includes('counterlab'),
  );
  expect(await redis.ask('PTTL', key)).toBeGreaterThan(0);
});

test('a Redis that refuses in the middle of a batch fails the job', async () => {
  const redis = await startRedis();
  const job = failureOf(run(redis, { strategy: 'pipeline', ...LONG }));
  await measuringIn(redis, engine);
  await redis.ask('ACL', 'SETUSER', 'default', '-incr');
  expect(await job).toMatchObject({
    code: 'redis-refused',
    message: expect.stringContaining('refused INCR'),
  });
  expect(await ourKeysIn(redis)).toEqual([]);
});

test('a Redis that cannot be used is named, with no part of its address', async () => {
  const redis = await (await createRedis({ password: 'right-secret' })).start();
  const at = (login, rest = '') => redis.url.replace('//', `//${login}`) + rest;
  const failureAt = async (url) => {
    const failure = await failureOf(run({ url }, { ops: 1 }));
    expect(JSON.stringify(failure)).not.toMatch(new RegExp(`secret|127\\.0|${redis.port}`));
    return `${failure.code}: ${failure.message}`;
  };
  const nobody = await freePort();
  expect(await failureAt(`redis://:a-secret@127.0.0.1:${nobody}`)).toMatch(
    /^redis-unreachable.*ECONNREFUSED/,
  );
  expect(await failureAt(`redis+sentinel://127.0.0.1:${nobody}/lab`)).toMatch(
    /^redis-unreachable.*sentinel/,
  );
  expect(await failureAt(at(''))).toMatch(/^redis-refused.*needs a password/);
  expect(await failureAt(at(':wrong-secret@'))).toMatch(/^redis-refused.*password is wrong/);
  expect(await failureAt(at(':right-secret@', '/99'))).toMatch(/^redis-refused.*out of range/);
  await redis.ask('REPLICAOF', '127.0.0.1', nobody);
  expect(await failureAt(at(':right-secret@'))).toMatch(/^redis-refused.*replica/);
  expect(await redis.ask('DBSIZE')).toBe(0);
});

test('COUNTER_REDIS_URL is checked at the start, by its own name', () => {
  expect(() => readSettings({ COUNTER_REDIS_URL: 'http://:secret@x' })).toThrow(
    /^COUNTER_REDIS_URL must be a redis:[^@]*$/,
  );
});

test.each([
  [{ url: 'redis://127.0.0.1' }, /^url is not a/],
  [{ clients: 257 }, /^clients must be .* 256/],
  [{ strategy: 'pipeline', clients: 101, batch: 100 }, /^batch × clients must be at most 10,000/],
  [{ clients: 10, ops: 1_000_001 }, /^ops must be at most 1,000,000/],
  [{ strategy: 'pipeline', clients: 256 }, /^batch × clients .* not 100 × 256/],
  [
    { kind: 'compare', base: { kind: 'redis', ops: 60_000 }, variants: [{}, { strategy: 'lock' }] },
    /^rounds × all variants' adds must be at most 10,000,000/,
  ],
  [
    { kind: 'compare', base: { kind: 'redis', batch: 5 }, variants: [{}, { strategy: 'lock' }] },
    /^base.batch needs a variant/,
  ],
  [{ clients: 3, shards: 4 }, /^clients must be 4 or more/],
  [{ batch: 5 }, /^batch needs the strategy pipeline or batched/],
  [{ max: 5 }, /^max needs the strategy watch, lock or bounded/],
  [{ kind: 'counter', clients: 2 }, /^clients needs the kind redis/],
])('%o is refused', (fields, message) => {
  expect(() => parseSpec({ kind: 'redis', ...fields })).toThrow(message);
});

test('every host may not measure the one Redis at once', () => {
  expect(() => parseSpec({ preset: 'ladder', host: '*' })).toThrow(/^host must name one host/);
});

test('a batch is the same for any number of clients, and goes to the variants that have one', () => {
  expect(parseSpec({ kind: 'redis', strategy: 'batched', clients: 256 }).batch).toBe(100);
  const { variants } = parseSpec({ preset: 'redis', batch: 10 });
  expect(variants.filter(({ batch }) => batch === 10).map(({ name }) => name)).toEqual([
    'pipeline',
    'batched',
  ]);
});
