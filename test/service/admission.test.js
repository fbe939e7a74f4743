import { afterEach, beforeEach, expect, test } from 'vitest';
import { stopAll } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startApi, startWorker, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

let redis;
beforeEach(async () => (redis = await startRedis()));
afterEach(stopAll);

const startOne = () => startWorker(redis, { WORKER_PROCESSES: '1' });
const listed = async (api) => (await api.get('/v1/jobs?limit=100')).body.jobs;

test('two APIs draw on one token bucket, and what they refuse is never stored', async () => {
  const apis = await Promise.all(
    [1, 2].map(() => startApi(redis, { RATE_LIMIT: '1', RATE_BURST: '10' })),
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
});

test('a full queue gives 503 until there is room, and readiness names what is missing', async () => {
  const api = await startApi(redis, { MAX_QUEUE_DEPTH: '3' });
  const answers = await Promise.all([1, 2, 3, 4, 5].map(() => api.post(TINY)));
  expect(answers.map(({ status }) => status).sort()).toEqual([202, 202, 202, 503, 503]);
  expect(answers.find(({ status }) => status === 503).headers.get('retry-after')).toBe('1');
  expect((await api.get('/readyz')).body.type).toBe('urn:counterlab:no-worker');
  await startOne();
  await until('the queue to drain', async () =>
    (await listed(api)).every(({ state }) => state === 'completed'),
  );
  expect((await api.run(TINY)).state).toBe('completed');
  expect(await listed(api)).toHaveLength(4);
});

test('a job for every host is refused while there is none', async () => {
  const api = await startApi(redis);
  expect((await api.post({ preset: 'false-sharing', host: '*' })).body.detail).toMatch(
    /none is running/,
  );
});

test('a schedule takes no delay, and only so many may stand', async () => {
  const api = await startApi(redis);
  const create = (spec) => api.call('POST', '/v1/schedules', { everyMs: 3_600_000, spec });
  expect((await create({ ...TINY, delayMs: 5 })).body.detail).toMatch(/^spec.delayMs cannot be/);
  for (let count = 0; count < 100; count++) expect((await create(TINY)).status).toBe(201);
  expect((await create(TINY)).body).toMatchObject({
    status: 409,
    detail: expect.stringContaining('100 schedules'),
  });
});

test('one idempotency key makes one job, and another body is a conflict', async () => {
  const [api] = await Promise.all([startApi(redis), startOne()]);
  const key = { 'idempotency-key': 'order:1' };
  const bodies = ['{"preset":"sum","rounds":6}', '{ "rounds": 6, "preset": "sum" }'];
  const answers = await Promise.all(
    [0, 1, 0, 1].map((index) => api.post(bodies[index], '?wait=50', key)),
  );
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.id}`))).toEqual(
    new Set([`200 ${answers[0].body.id}`]),
  );
  expect((await api.post(TINY, '', key)).status).toBe(409);
  expect(await listed(api)).toHaveLength(1);
});

test('a delayed job waits, and one that is cancelled first never runs', async () => {
  const [api] = await Promise.all([startApi(redis), startOne()]);
  const [cancelled, kept] = [
    await api.submit({ ...TINY, delayMs: 1000, shards: 2 }),
    await api.submit({ ...TINY, delayMs: 1500 }),
  ];
  expect(kept.state).toBe('delayed');
  await api.cancel(cancelled.id);
  const { createdAt, startedAt } = await api.job(kept.id, 50);
  expect(Date.parse(startedAt) - Date.parse(createdAt)).toBeGreaterThanOrEqual(1490);
  expect(await api.job(cancelled.id)).toMatchObject({ state: 'cancelled', attempts: 0 });
  expect(await redis.ask('KEYS', `*queue*${cancelled.id}*`)).toEqual([]);
});

test('a schedule repeats one job at a time, outlives its API, and stops', async () => {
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

  const [api] = await Promise.all([startApi(redis), startOne()]);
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

test('a wait for a schedule or a delayed job is not rounded up to whole seconds', async () => {
  const [api] = await Promise.all([startApi(redis), startOne()]);
  const commands = await redis.monitor();
  await api.call('POST', '/v1/schedules', { everyMs: 200, spec: TINY });
  await api.run({ ...TINY, delayMs: 900 });
  for (const queue of ['schedules', 'jobs']) {
    const isShortWait = ([name, key, seconds]) =>
      name === 'bzpopmin' && key.includes(`:${queue}:`) && seconds < 1;
    await until(`a short wait on ${queue}`, () => commands.some(isShortWait), 5000);
  }
});

test('ended jobs go past a count, then past an age, and leave nothing behind', async () => {
  const [api] = await Promise.all([
    startApi(redis, { JOB_KEEP_COUNT: '2', JOB_KEEP_SECONDS: '4' }),
    startOne(),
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
});

test('a waiter is answered when its job vanishes', async () => {
  const api = await startApi(redis);
  const waiter = api.post(TINY, '?wait=50');
  await until('the job', async () => (await listed(api)).length === 1);
  await redis.ask('FLUSHALL');
  expect((await waiter).status).toBe(404);
});
