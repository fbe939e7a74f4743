// Processes that stop without dying.
import { expect, test } from 'vitest';
import { cpus } from '../support/engine.js';
import { familyOf, freeze, isAlive } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import {
  EVERY_CORE,
  holding,
  REAL_TIME,
  shortenTimeouts,
  startApi,
  startApiHere,
  startUp,
  startWorker,
  TINY,
  TWO_PROCESSES,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

/** The first host has the first core, and the second the last. */
const startHost = (redis, name, env) =>
  startWorker(redis, {
    WORKER_HOST: name,
    WORKER_CPUS: String(['stale', 'silent'].includes(name) ? cpus[0] : cpus.at(-1)),
    ...env,
  });

const hostsRunning = async (api, id) =>
  (await api.dump()).threads
    .filter(({ labels }) => labels.job === id)
    .map(({ labels }) => labels.host);

test.concurrent(
  'a frozen worker is killed before its cores go to another job, and its own job runs again',
  async () => {
    const stack = await startUp({ ...TWO_PROCESSES, ...REAL_TIME });
    const { id, pid } = await stack.start(holding(4000, EVERY_CORE));
    freeze([pid]);
    expect((await stack.run(TINY)).state).toBe('completed');
    expect(isAlive(pid)).toBe(false);
    expect(await stack.job(id, 50)).toMatchObject({ state: 'completed', attempts: 2 });
  },
);

test.concurrent('a frozen API is replaced', async () => {
  const stack = await startUp();
  const readyLines = () => stack.logs().filter(({ msg }) => msg === 'API ready');
  freeze([readyLines()[0].pid]);
  await until('a new API', () => readyLines().length === 2);
  expect((await stack.run(TINY)).state).toBe('completed');
});

test.concurrent(
  'a host that wakes with a result in hand cannot end the job that it lost',
  async () => {
    const redis = await startRedis();
    const [api, stale] = await Promise.all([
      startApi(redis, REAL_TIME),
      startHost(redis, 'stale', REAL_TIME),
    ]);
    const { id } = await api.start(holding(4000));
    // Its threads' time is up when it wakes, so it sends its ending at once.
    const thaw = freeze(familyOf(stale.pid));
    await startHost(redis, 'next', REAL_TIME);
    await until('a second attempt', async () => (await api.job(id)).attempts === 2);
    thaw();
    expect(await api.job(id, 50)).toMatchObject({
      attempts: 2,
      result: { host: { name: 'next' } },
    });
    expect((await api.run({ ...TINY, host: 'stale' })).state).toBe('completed');
    expect(stale.logs().filter(({ jobId, level }) => jobId === id || level >= 50)).toEqual([]);
  },
);

test.concurrent(
  'a host that wakes in the middle of a job that it lost gives the cores up',
  async () => {
    const redis = await startRedis();
    const [api, stale] = await Promise.all([startApiHere(redis), startHost(redis, 'stale')]);
    const { id } = await api.start(holding(100_000));
    const thaw = freeze(familyOf(stale.pid));
    await startHost(redis, 'next');
    await until('a second attempt', async () => (await api.job(id)).attempts === 2);
    thaw();
    await until('it to be back', async () => (await api.workers()).length === 2);
    expect((await api.run({ ...TINY, host: 'stale' })).state).toBe('completed');
    expect(await hostsRunning(api, id)).toEqual(['next']);
  },
);

test.concurrent(
  'the workers of a frozen primary give their jobs to other hosts, and resume with it',
  async () => {
    const redis = await startRedis();
    const [api, silent] = await Promise.all([startApiHere(redis), startHost(redis, 'silent')]);
    const thaw = freeze([silent.pid]);
    // Not a small job, which would be passed to an idle host whatever its primary did.
    const { id } = await api.submit({ ...TINY, ops: 20_000 });
    await until('it to be taken', async () => (await api.workers())[0].jobs === 1);
    const other = await startHost(redis, 'other');
    expect(await api.job(id, 30)).toMatchObject({
      attempts: 1,
      result: { host: { name: 'other' } },
    });
    await other.kill();
    await until('no host to be ready', async () => (await api.get('/readyz')).status === 503);
    thaw();
    expect((await api.run(TINY)).result.host.name).toBe('silent');
  },
);
