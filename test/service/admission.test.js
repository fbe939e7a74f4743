import { expect, test } from 'vitest';
import { loadOn } from '../support/mock-service.js';
import { startRedis } from '../support/redis.js';
import {
  LONG,
  shortenTimeouts,
  startApi,
  startApiHere,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

const listed = async (api) => (await api.get('/v1/jobs?limit=100')).body.jobs;

test.concurrent(
  'two APIs draw on one token bucket, and what they refuse is never stored',
  async () => {
    const redis = await startRedis();
    const apis = await Promise.all(
      [1, 2].map(() => startApiHere(redis, { RATE_LIMIT: '1', RATE_BURST: '10' })),
    );
    const startedAt = Date.now();
    const answers = await Promise.all(
      Array.from({ length: 40 }, (_, index) => apis[index % 2].post(TINY)),
    );
    const [accepted, refused] = [202, 429].map((code) =>
      answers.filter(({ status }) => status === code),
    );
    expect(accepted.length + refused.length).toBe(40);
    expect(accepted.length).toBeGreaterThanOrEqual(10);
    expect(accepted.length).toBeLessThanOrEqual(10 + Math.ceil((Date.now() - startedAt) / 1000));
    expect(refused[0].headers.get('retry-after')).toBe('1');
    expect(await listed(apis[0])).toHaveLength(accepted.length);
    await until('a new token', async () => (await apis[1].post(TINY)).status === 202);
  },
);

test.concurrent(
  'a full queue gives 503 until there is room, and readiness names what is missing',
  async () => {
    const redis = await startRedis();
    const api = await startApiHere(redis, { MAX_QUEUE_DEPTH: '3' });
    const answers = await Promise.all([1, 2, 3, 4, 5].map(() => api.post(TINY)));
    expect(answers.map(({ status }) => status).sort()).toEqual([202, 202, 202, 503, 503]);
    expect(answers.find(({ status }) => status === 503).headers.get('retry-after')).toBe('1');
    expect((await api.get('/readyz')).body.type).toBe('urn:counterlab:no-worker');
    await startWorker(redis);
    await until('the queue to drain', async () =>
      (await listed(api)).every(({ state }) => state === 'completed'),
    );
    expect((await api.run(TINY)).state).toBe('completed');
    expect(await listed(api)).toHaveLength(4);
  },
);

test.concurrent('a job for every host is refused while there is none', async () => {
  const redis = await startRedis();
  const api = await startApiHere(redis);
  expect((await api.post({ preset: 'false-sharing', host: '*' })).body.detail).toMatch(
    /none is running/,
  );
});

test.concurrent(
  'a schedule takes no delay, and only so many may stand, however they race',
  async () => {
    const redis = await startRedis();
    const apis = await Promise.all([startApiHere(redis), startApiHere(redis)]);
    const create = (spec, at = 0) =>
      apis[at % 2].call('POST', '/v1/schedules', { everyMs: 3_600_000, spec });
    expect((await create({ ...TINY, delayMs: 5 })).body.detail).toMatch(/^spec.delayMs cannot be/);
    // Redis then has many of their first commands before it answers any.
    await redis.ask('CLIENT', 'PAUSE', 300);
    const answers = await Promise.all(Array.from({ length: 130 }, (_, at) => create(TINY, at)));
    expect(answers.filter(({ status }) => status === 201)).toHaveLength(100);
    expect((await apis[0].get('/v1/schedules')).body.schedules).toHaveLength(100);
    expect((await create(TINY)).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining('100 schedules'),
    });
    const { id } = answers.find(({ status }) => status === 201).body;
    await apis[0].call('DELETE', `/v1/schedules/${id}`);
    expect((await create(TINY)).status).toBe(201);
  },
);

test.concurrent(
  'jobs that are cancelled unstarted leave no task, whatever their kind',
  async () => {
    const redis = await startRedis();
    const api = await startApiHere(redis);
    const counting = { kind: 'redis', ops: 1 };
    const specs = [TINY, TINY, TINY, LONG, counting, { ...counting, shards: 2 }];
    const jobs = await api.submitTogether([...specs, { ...counting, delayMs: 100_000 }]);
    const tasks = async () =>
      (await redis.ask('KEYS', '*:queue:jobs:*')).filter((key) =>
        /:(small-)?\d?[\da-f-]+$/.test(key),
      );
    expect(await tasks()).toHaveLength(7);
    await Promise.all(jobs.map(({ id }) => api.cancel(id)));
    expect(await tasks()).toEqual([]);
  },
);

test.concurrent(
  "a load test's requests are listed only when asked for, and crowd out no other job",
  async () => {
    const redis = await startRedis();
    const [api] = await Promise.all([
      startApiHere(redis, { JOB_KEEP_COUNT: '3' }),
      startWorker(redis),
    ]);
    const submit = async () =>
      (await api.post(TINY, '?wait=50', { 'idempotency-key': 'mine' })).body;
    const mine = await submit();
    const { overall } = await loadOn(api.url, { phases: [{ seconds: 0.2, rate: 50 }] });
    expect(overall.outcomes.ok).toBe(10);
    const requests = async () => (await api.get('/v1/jobs?kind=load-request')).body.jobs;
    await until('a sweep', async () => (await requests()).length === 3);
    expect([await listed(api), await submit()]).toEqual([[mine], mine]);
  },
);

test.concurrent('one idempotency key makes one job, and another body is a conflict', async () => {
  const redis = await startRedis();
  const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const key = { 'idempotency-key': 'order:1' };
  const bodies = ['{"kind":"sum","limit":6}', '{ "limit": 6, "kind": "sum" }'];
  const answers = await Promise.all(
    [0, 1, 0, 1].map((index) => api.post(bodies[index], '?wait=50', key)),
  );
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.id}`))).toEqual(
    new Set([`200 ${answers[0].body.id}`]),
  );
  expect((await api.post(TINY, '', key)).status).toBe(409);
  expect(await listed(api)).toHaveLength(1);
});

test.concurrent('a delayed job waits, and one that is cancelled first never runs', async () => {
  const redis = await startRedis();
  const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const [cancelled, kept] = [
    await api.submit({ ...TINY, delayMs: 2000, shards: 2 }),
    await api.submit({ ...TINY, delayMs: 2500 }),
  ];
  expect(kept.state).toBe('delayed');
  await api.cancel(cancelled.id);
  const { createdAt, startedAt } = await api.job(kept.id, 50);
  expect(Date.parse(startedAt) - Date.parse(createdAt)).toBeGreaterThanOrEqual(2490);
  expect(await api.job(cancelled.id)).toMatchObject({ state: 'cancelled', attempts: 0 });
  expect(await redis.ask('KEYS', `*queue*${cancelled.id}*`)).toEqual([]);
});

test.concurrent('a schedule repeats one job at a time, outlives its API, and stops', async () => {
  const redis = await startRedis();
  const first = await startApi(redis);
  const create = (body) => first.call('POST', '/v1/schedules', body);
  expect(
    (await create({ everyMs: 100, spec: { kind: 'sum', limt: 1 } })).body.errors[0].field,
  ).toBe('spec.limt');
  const {
    status,
    body: { id },
  } = await create({ everyMs: 100, spec: { kind: 'sum', limit: 101 } });
  expect(status).toBe(201);
  await until(
    'skipped turns',
    () => first.logs().filter(({ schedule }) => schedule === id).length >= 2,
  );
  expect(await listed(first)).toHaveLength(1);
  await first.kill();

  const [api] = await Promise.all([startApi(redis), startWorker(redis)]);
  await until(
    'three runs',
    async () =>
      (await listed(api)).filter((job) => job.schedule === id && job.result?.total === '5050')
        .length >= 3,
  );
  expect((await api.get('/v1/schedules')).body.schedules).toMatchObject([
    { id, everyMs: 100, spec: { limit: '101' } },
  ]);
  expect((await api.call('DELETE', `/v1/schedules/${id}`)).status).toBe(200);
  const [marker, later] = [
    await api.run({ ...TINY, delayMs: 300 }),
    await api.run({ ...TINY, delayMs: 500 }),
  ];
  expect((await listed(api)).slice(0, 2).map((job) => job.id)).toEqual([later.id, marker.id]);
  expect((await api.call('DELETE', `/v1/schedules/${id}`)).status).toBe(404);
});

test.concurrent(
  'a wait for a schedule or a delayed job is not rounded up to whole seconds',
  async () => {
    const redis = await startRedis();
    const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
    const commands = await redis.monitor();
    await api.call('POST', '/v1/schedules', { everyMs: 200, spec: TINY });
    await api.run({ ...TINY, delayMs: 900 });
    for (const queue of ['schedules', 'jobs']) {
      const isShortWait = ([name, key, seconds]) =>
        name === 'bzpopmin' && key.includes(`:${queue}:`) && seconds < 1;
      await until(`a short wait on ${queue}`, () => commands.some(isShortWait));
    }
  },
);

test.concurrent(
  'ended jobs go past a count, then past an age, and leave nothing behind',
  async () => {
    const redis = await startRedis();
    const [api] = await Promise.all([
      startApiHere(redis, { JOB_KEEP_COUNT: '2', JOB_KEEP_SECONDS: '4' }),
      startWorker(redis),
    ]);
    const jobs = [];
    for (const key of 'abcde')
      jobs.unshift(
        (await api.post({ ...TINY, shards: 2 }, '?wait=50', { 'idempotency-key': key })).body.id,
      );
    expect(
      (
        await until('two to be left', async () =>
          [await listed(api)].find(({ length }) => length === 2),
        )
      ).map(({ id }) => id),
    ).toEqual(jobs.slice(0, 2));
    await until('none to be left', async () => (await listed(api)).length === 0);
    expect((await api.get(`/v1/jobs/${jobs[0]}`)).body.detail).toContain('kept for 4 s');
    expect(
      (await redis.ask('KEYS', '*')).filter((key) => /[\da-f]{8}-|claims|index/.test(key)),
    ).toEqual([]);
  },
);

test.concurrent('a waiter is answered when its job vanishes', async () => {
  const redis = await startRedis();
  const api = await startApiHere(redis);
  const waiter = api.post(TINY, '?wait=50');
  await until('the job', async () => (await listed(api)).length === 1);
  await redis.ask('FLUSHALL');
  expect((await waiter).status).toBe(404);
});
