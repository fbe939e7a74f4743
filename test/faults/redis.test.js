import { expect, test } from 'vitest';
import { familyOf, signal } from '../support/processes.js';
import { createRedis, startRedis } from '../support/redis.js';
import {
  holding,
  LONG,
  REAL_TIME,
  shortenTimeouts,
  startApi,
  startApiHere,
  startUp,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

const REFUSED = { ...TINY, ops: 777 };

const shardFor = (durationMs) => ({ kind: 'counter', threads: 1, shards: 1, durationMs });

async function expectRefusal(api, detail = /Redis/) {
  const { status, headers, body } = await api.post(REFUSED, '?wait=40');
  expect([status, headers.get('retry-after')]).toEqual([503, '1']);
  expect(body.detail).toMatch(detail);
}

/** With none of our processes restarted, and no refused job come to life. */
async function expectRecovery(api, worker) {
  await api.ready();
  expect((await until('a job', () => api.run({ ...TINY, delayMs: 500 }))).state).toBe('completed');
  const { jobs } = (await api.get('/v1/jobs?limit=100')).body;
  expect(jobs.filter(({ spec }) => spec.ops === REFUSED.ops)).toEqual([]);
  expect(worker.stderr).not.toContain('will be restarted');
}

test.concurrent('absent at the start', async () => {
  const redis = await createRedis();
  const [api, worker] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  await expectRefusal(api);
  expect([(await api.get('/healthz')).status, (await api.get('/readyz')).status]).toEqual([
    200, 503,
  ]);
  await redis.start();
  await expectRecovery(api, worker);
  expect((await api.run({ ...TINY, shards: 2 })).state).toBe('completed');
  expect((await api.call('POST', '/v1/schedules', { everyMs: 100, spec: TINY })).status).toBe(201);
  await until('a scheduled job', async () =>
    (await api.get('/v1/jobs')).body.jobs.some(({ schedule }) => schedule),
  );
  expect((await api.dump()).unanswered).toEqual([]);
});

test.concurrent('stopped for 15 s', async () => {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([
    startApi(redis, REAL_TIME),
    startWorker(redis, REAL_TIME),
  ]);
  const { id } = await api.start(holding(4000, 2));
  const waiter = api.job(id, 55);
  await api.job(id, 0.2);
  signal(redis.process.pid, 'SIGSTOP');
  const resumeAt = Date.now() + 15_000;
  // These first ones reach the socket, and Redis reads them when it wakes.
  await Promise.all([1, 2, 3].map(() => expectRefusal(api)));
  await until('the outage to last', () => Date.now() > resumeAt);
  await expectRefusal(api);
  signal(redis.process.pid, 'SIGCONT');
  expect(await waiter).toMatchObject({ state: 'completed', result: { exact: true } });
  await expectRecovery(api, worker);
});

test.concurrent(
  'a pause that outlasts a lock costs no running job or shard an attempt',
  async () => {
    const redis = await startRedis();
    const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
    // By then the workers have run for long enough to take abandoned locks away.
    await until('steady running', async () => {
      const times = await redis.ask('HMGET', 'counterlab:steady', 'seenAt', 'since');
      return times[0] - times[1] > 3000;
    });
    const jobs = [await api.start(holding(9000)), await api.start(shardFor(8000))];
    await redis.pause(4000);
    await api.ready();
    for (const { id } of jobs)
      expect(await api.job(id, 50)).toMatchObject({ state: 'completed', attempts: 1 });
  },
);

test.concurrent('a result is kept until a Redis that refuses writes takes them again', async () => {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const jobs = [await api.start(holding(3500)), await api.start(shardFor(2500))];
  await redis.ask('CONFIG', 'SET', 'min-replicas-to-write', '1');
  await expectRefusal(api, /min-replicas-to-write/);
  const resumeAt = Date.now() + 4000;
  await until('the runs to be over', () => Date.now() > resumeAt);
  await redis.ask('CONFIG', 'SET', 'min-replicas-to-write', '0');
  await expectRecovery(api, worker);
  for (const { id } of jobs)
    expect(await api.job(id, 50)).toMatchObject({ state: 'completed', attempts: 1 });
});

test.concurrent('killed and started again', async () => {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const accepted = [
    await api.start(holding(4000, 2)),
    await api.submit(TINY),
    await api.submit({ ...TINY, shards: 3 }),
  ];
  await redis.process.kill('SIGKILL');
  await expectRefusal(api);
  await redis.start();
  await expectRecovery(api, worker);
  for (const { id } of accepted)
    expect(await api.job(id, 40)).toMatchObject({ state: 'completed', result: { exact: true } });
  const { id } = await api.start(LONG);
  await api.cancel(id);
  expect((await api.run({ ...TINY, threads: 2 })).state).toBe('completed');
});

test.concurrent('full', async () => {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const { id } = await api.start(holding(4000, 2));
  await redis.ask('CONFIG', 'SET', 'maxmemory', '1');
  await expectRefusal(api, /out of memory/);
  expect((await api.get('/readyz')).body).toMatchObject({
    status: 503,
    detail: expect.stringContaining('maxmemory'),
  });
  expect((await api.job(id, 40)).state).toBe('completed');
  await redis.ask('CONFIG', 'SET', 'maxmemory', '0');
  await expectRecovery(api, worker);
});

test.concurrent('an accepted job that its queue has lost is sent again', async () => {
  const redis = await startRedis();
  const api = await startApiHere(redis);
  const jobs = await api.submitTogether([TINY, TINY, { ...TINY, shards: 2 }]);
  jobs.push(await api.submit(TINY));
  await redis.ask('DEL', ...(await redis.ask('KEYS', 'counterlab:queue:jobs:*')));
  await startWorker(redis);
  for (const { id } of jobs) expect((await api.job(id, 40)).result.total).toBe('1000');
});

test.concurrent('SIGTERM ends both roles while Redis is down', async () => {
  const redis = await startRedis();
  const [api, worker] = await Promise.all([
    startApi(redis),
    startWorker(redis, { DRAIN_SECONDS: '1' }),
  ]);
  await api.start(LONG);
  await redis.process.kill('SIGKILL');
  expect(await Promise.all([api.kill(), worker.kill()])).toEqual([0, 0]);
});

test.concurrent('the private Redis is restarted with its data', async () => {
  const stack = await startUp();
  const job = await stack.run(TINY);
  const ours = [stack.pid, ...stack.logs().map(({ pid }) => pid)];
  const [, server] = familyOf(stack.pid).filter((pid) => !ours.includes(pid));
  signal(server, 'SIGKILL');
  await until('the restart', () =>
    stack.logs().some(({ process }) => process?.startsWith('Redis')),
  );
  await stack.ready();
  expect(await stack.job(job.id)).toEqual(job);
});
