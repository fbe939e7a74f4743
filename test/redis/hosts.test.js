// Redis jobs through the service, on two worker hosts.
import { beforeAll, describe, expect, test } from 'vitest';
import { JobSchema } from '../../dist/lib/result/job.js';
import { countingIn, ourKeysIn, plantStrangers } from '../support/counting.js';
import { codesOf, cpus } from '../support/engine.js';
import { familyOf, signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { shortenTimeouts, startApiHere, startWorker } from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

const noKeyIn = (redis) =>
  until('the keys to go', async () => (await ourKeysIn(redis)).length === 0);

describe('with a Redis to count in', () => {
  let api, queue, target, strangersAreWhole;
  const hosts = {};
  const startHost = async (name, cpu) =>
    (hosts[name] = await startWorker(queue, {
      COUNTER_REDIS_URL: target.url,
      WORKER_HOST: name,
      WORKER_CPUS: String(cpu),
    }));
  const pidOn = (name) =>
    until('its worker', async () => {
      const { pid } = (await api.workers()).find(({ host }) => host === name);
      return familyOf(hosts[name].pid).includes(pid) && pid;
    });

  beforeAll(async () => {
    [queue, target] = [await startRedis(), await startRedis()];
    strangersAreWhole = await plantStrangers(target);
    [api] = await Promise.all([
      startApiHere(queue),
      startHost('east', cpus[0]),
      startHost('west', cpus.at(-1)),
    ]);
    await api.ready();
  });

  const sharded = (fields) => ({ kind: 'redis', shards: 2, clients: 8, ...fields });

  test('get-set loses updates between hosts, with one client on each', async () => {
    const job = JobSchema.parse(
      await api.run(sharded({ strategy: 'get-set', clients: 2, durationMs: 500 })),
    );
    const { hosts: where, lost, total, ops, redis } = job.result;
    expect(where.map(({ host }) => host).sort()).toEqual(['east', 'west']);
    expect(Number(lost)).toBeGreaterThan(0);
    expect(Number(total) + Number(lost)).toBe(ops);
    expect(redis).toMatchObject({ from: 'COUNTER_REDIS_URL', sharedWithQueue: false });
    expect(codesOf(job.result)).not.toContain('shared-redis');
    expect([await ourKeysIn(target), await ourKeysIn(queue)]).toEqual([[], []]);
  });

  test('jobs that are sent together take turns, each with its shards on both hosts at once', async () => {
    const spec = sharded({ strategy: 'get-set', clients: 2, durationMs: 400 });
    const sent = await api.submitTogether(Array(3).fill(spec));
    const jobs = await Promise.all(sent.map(({ id }) => api.job(id, 55)));
    jobs.sort((a, b) => a.startedAt.localeCompare(b.startedAt));
    for (const [at, { result, startedAt, attempts }] of jobs.entries()) {
      expect([attempts, result.hosts.length, result.overlap > 0]).toEqual([1, 2, true]);
      expect(startedAt >= (jobs[at - 1]?.endedAt ?? '')).toBe(true);
    }
  });

  test.each([
    ['incr', 3000],
    ['watch', 250],
    ['lock', 500],
    ['pipeline', 20_000],
    ['batched', 250_000],
    ['bounded', 3000],
  ])('%s is exact on two hosts, though a worker is killed as it adds', async (strategy, ops) => {
    const pid = await pidOn('west');
    const { id } = await api.submit(sharded({ strategy, ops }));
    await countingIn(target, true);
    signal(pid, 'SIGKILL');
    const { attempts, result, error } = await api.job(id, 55);
    expect({ attempts, error }).toEqual({ attempts: 2, error: undefined });
    expect(result).toMatchObject({ total: String(8 * ops), ops: 8 * ops, exact: true });
    expect(result.hosts).toHaveLength(2);
    expect(await ourKeysIn(target)).toEqual([]);
  });

  test('a job in one piece starts from 0 after its worker is killed, and removes both keys', async () => {
    const pid = await pidOn('west');
    const { id } = await api.submit({ kind: 'redis', ops: 5000, host: 'west' });
    await countingIn(target);
    signal(pid, 'SIGKILL');
    expect(await api.job(id, 55)).toMatchObject({ attempts: 2, result: { total: '40000' } });
    expect(await ourKeysIn(target)).toEqual([]);
  });

  test('a cancel removes the key that shards share', async () => {
    const { id } = await api.submit(sharded({ durationMs: 100_000 }));
    await countingIn(target, true);
    await api.cancel(id);
    await until('the shards to stop', async () =>
      (await api.workers()).every(({ jobs }) => jobs === 0),
    );
    await noKeyIn(target);
  });

  test('a failure removes it too, and is not tried again', async () => {
    const { id } = await api.submit(sharded({ durationMs: 100_000 }));
    await countingIn(target, true);
    await target.ask('CLIENT', 'KILL', 'TYPE', 'normal');
    expect(await api.job(id, 55)).toMatchObject({ attempts: 1, error: { code: 'redis-lost' } });
    await noKeyIn(target);
    await strangersAreWhole();
  });

  test('the keys of a host that never comes back are removed by another', async () => {
    const { id } = await api.submit({ kind: 'redis', durationMs: 100_000, host: 'west' });
    await countingIn(target);
    for (const pid of familyOf(hosts.west.pid)) signal(pid, 'SIGKILL');
    expect((await api.job(id, 55)).error.code).toBe('host-gone');
    await noKeyIn(target);
  });

  test('shards that cannot run at once are still exact, and say so', async () => {
    const { result } = await api.run(sharded({ ops: 500 }));
    expect(result).toMatchObject({ total: '4000', overlap: 0 });
    expect(codesOf(result)).toContain('low-overlap');
  });
});

test.each([
  ['is not given another', () => ({}), 'REDIS_URL'],
  [
    'is given another database of it',
    ({ url }) => ({ COUNTER_REDIS_URL: `${url}/3` }),
    'COUNTER_REDIS_URL',
  ],
])(
  "the result says that it shared the queue's Redis, if the worker %s",
  async (_, settings, from) => {
    const redis = await startRedis();
    const [api] = await Promise.all([
      startApiHere(redis),
      startWorker(redis, { ...settings(redis) }),
    ]);
    const { result } = await api.run({ kind: 'redis', ops: 100 });
    expect(result).toMatchObject({ total: '800', redis: { from, sharedWithQueue: true } });
    expect(codesOf(result)).toContain('shared-redis');
    expect(await ourKeysIn(redis)).toEqual([]);
  },
);
