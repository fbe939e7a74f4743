import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { LoadReportSchema } from '../../dist/lib/result/load-report.js';
import { after, startMock } from '../support/mock-service.js';
import { scratchFolder, signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import {
  EVERY_CORE,
  holding,
  shortenTimeouts,
  startApiHere,
  startCommand,
  startStack,
  startUp,
  startWorker,
  TINY,
  TWO_PROCESSES,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

let api;
beforeAll(async () => (api = await startUp(TWO_PROCESSES)));

const loadOf = (phase, more, spec = TINY) => ({
  kind: 'load',
  scenario: { jobs: [{ spec }], phases: [phase] },
  ...more,
});
const BRIEF = { seconds: 0.5, rate: 20 };
const LONG = { seconds: 300, rate: 20 };

const jobsOf = async (on, query = '') => (await on.get(`/v1/jobs?limit=100${query}`)).body.jobs;

async function underWay(on, spec) {
  const { id } = await on.submit(spec);
  return until('its first moment', async () => {
    const job = await on.job(id);
    return job.progress?.timeline.length > 0 && job;
  });
}

function expectStoppedReport({ result }) {
  expect(LoadReportSchema.parse(result)).toMatchObject({ passed: false, outcome: 'stopped' });
  expect([result.overall.seconds > 0.9, result.timeline.length > 0]).toEqual([true, true]);
}

const openRequests = async (on) =>
  (await jobsOf(on, '&kind=load-request')).filter(({ endedAt }) => !endedAt);

/** A whole test goes by with no request but its own. */
async function expectNoMoreRequests(on) {
  const { startedAt } = (await on.run(loadOf(BRIEF))).result;
  const requests = await jobsOf(on, '&kind=load-request');
  const sentFrom = Date.parse(startedAt) - 5;
  expect(requests.filter(({ createdAt }) => Date.parse(createdAt) >= sentFrom)).toHaveLength(10);
}

test('a shipped scenario runs by name, and its report is the result', async () => {
  const job = await api.run({ kind: 'load', scenario: 'smoke', timeScale: 0.3 });
  expect(job).toMatchObject({ state: 'completed', attempts: 1, result: { scenario: 'smoke' } });
  expect(LoadReportSchema.parse(job.result)).toEqual(job.result);
  expect([job.result.passed, job.result.overall.outcomes.ok]).toEqual([true, 9]);
  expect((await api.job(job.result.slowest[0].jobId)).state).toBe('completed');
  expect((await api.get('/v1/scenarios')).body.scenarios[0]).toMatchObject({
    name: 'smoke',
    seconds: 3,
  });
});

test('progress does not reach its end while a test still waits for answers', async () => {
  const { id } = await underWay(api, loadOf({ seconds: 0.1, connections: 1 }, {}, holding(3000)));
  const { done, total } = (await api.job(id)).progress;
  expect(done).toBeLessThan(total);
  await api.cancel(id);
});

test('shards run in several processes from one start, and send what one would', async () => {
  const { id } = await underWay(api, loadOf({ seconds: 4, rate: 25 }, { shards: 2 }));
  const { progress } = await until('a later moment', async () => {
    const job = await api.job(id);
    return job.progress.timeline.length >= 2 && job;
  });
  const { result } = await api.job(id, 40);
  expect(progress).toMatchObject({ total: 4, phase: 'phase 1' });
  expect(result.timeline).toEqual(expect.arrayContaining(progress.timeline));
  expect(result.overall.outcomes.ok).toBe(100);
  const [one, other] = result.generators;
  expect([one.requests, other.requests, one.pid === other.pid]).toEqual([50, 50, false]);
  expect(Math.abs(Date.parse(one.startedAt) - Date.parse(other.startedAt))).toBeLessThan(250);
});

test('it takes no core, no place at a worker and no place in the queue', async () => {
  const tight = await startStack({ MAX_QUEUE_DEPTH: '1' });
  const everyCore = { kind: 'counter', threads: EVERY_CORE, durationMs: 10 };
  const tests = [1, 2].map(() =>
    loadOf({ seconds: 0.5, connections: 1 }, { shards: 3 }, everyCore),
  );
  const ended = await Promise.all(tests.map(tight.run));
  for (const { result } of ended)
    expect([result.passed, result.overall.requests > 0]).toEqual([true, true]);
  // Each was over before the next began.
  const spans = ended
    .map(({ result: { startedAt, overall } }) => [Date.parse(startedAt), overall.seconds * 1000])
    .sort(([a], [b]) => a - b);
  expect(spans[1][0]).toBeGreaterThan(spans[0][0] + spans[0][1]);
});

test.each([
  [{ scenario: 'smok' }, /^scenario must be a scenario itself, or one of smoke, /],
  [{ scenario: '../../package' }, /^scenario must be/],
  [{}, /^scenario is required/],
  [{ scenario: 'smoke', url: 'http://127.0.0.1:9' }, /^url is not a known field/],
  [{ scenario: { url: 'http://127.0.0.1:9' } }, /^scenario.url is not a known field/],
  [{ scenario: 'smoke', shards: 17 }, /^shards must be a whole number from 1 to 16/],
  [{ scenario: 'smoke', host: '*' }, /^host must name one host/],
  [{ scenario: 'soak', timeScale: 6 }, /^scenario must last at most 3000 seconds, not 3,602/],
  [{ scenario: 'ramp', timeScale: 1000 }, /^scenario must last at most/],
  [loadOf({ seconds: 1, rate: 10_001 }), /^scenario.phases\[0\].rate must be at most 10000/],
  [
    loadOf(BRIEF, {}, { kind: 'load', scenario: 'smoke' }),
    /^scenario.jobs\[0\].spec.kind cannot be load/,
  ],
  [
    { scenario: { jobs: [{ spec: TINY }], ramp: { from: 1, to: 10_001, seconds: 1, p99Ms: 9 } } },
    /^scenario.ramp.to must be at most 10000/,
  ],
  [loadOf(BRIEF, {}, { preset: 'crash', kind: 'load' }), /cannot be load/],
])('%j is refused', async (fields, message) => {
  const { status, body } = await api.post({ kind: 'load', ...fields });
  expect([status, body.detail]).toEqual([400, expect.stringMatching(message)]);
});

test('only so many tests may wait, and a delayed one holds up no other', async () => {
  const later = loadOf(BRIEF, { delayMs: 100_000 });
  const waiting = await Promise.all(Array.from({ length: 7 }, () => api.submit(later)));
  expect((await api.run(loadOf(BRIEF))).state).toBe('completed');
  waiting.push(await api.submit(later));
  expect((await api.post(later)).body).toMatchObject({
    status: 503,
    detail: expect.stringContaining('8 load tests have not ended'),
  });
  for (const { id } of waiting) await api.cancel(id);
});

test('a cancel stops every generator, and a dump meanwhile is whole', async () => {
  const { id } = await underWay(api, loadOf(LONG, { shards: 2 }));
  expect((await api.dump()).unanswered).toEqual([]);
  const { body } = await api.cancel(id);
  expect([body.state, body.result.generators.length]).toEqual(['cancelled', 2]);
  expectStoppedReport(body);
  await expectNoMoreRequests(api);
});

test("a stopped test's jobs are withdrawn, and no others", async () => {
  const other = await api.post({ ...TINY, delayMs: 600_000 }, '', {
    'counterlab-load-request': '1',
    'idempotency-key': 'mine:1',
  });
  const spec = loadOf({ seconds: 300, rate: 5 }, {}, holding(100_000));
  const onlyTheOther = () =>
    until('the rest to go', async () => (await openRequests(api)).length === 1);
  await api.cancel((await underWay(api, spec)).id);
  await onlyTheOther();

  const file = path.join(scratchFolder(), 'backlog.json');
  writeFileSync(file, JSON.stringify(spec.scenario));
  const command = startCommand(['load', file, '--url', api.url, '--json', '--no-report']);
  await until('a backlog', async () => (await openRequests(api)).length > 4);
  expect([await command.kill('SIGINT'), JSON.parse(command.stdout).outcome]).toEqual([
    1,
    'stopped',
  ]);
  await onlyTheOther();
  expect((await api.call('DELETE', '/v1/load-requests/mine')).body).toEqual({ cancelled: 1 });
  expect((await api.job(other.body.id)).state).toBe('cancelled');
});

test('timeoutMs stops it', async () => {
  expect((await api.run(loadOf(LONG, { timeoutMs: 1500 }))).error.code).toBe('time-limit');
  await expectNoMoreRequests(api);
});

test.each([undefined, 2])('a killed generator fails the test, with shards: %s', async (shards) => {
  const { id } = await underWay(api, loadOf({ seconds: 300, rate: 2 }, { shards }));
  const pid = await until('a worker with only the generator', async () => {
    const busy = (await api.workers()).filter(({ jobs }) => jobs > 0);
    return busy.length === (shards ?? 1) && busy[0].pid;
  });
  signal(pid, 'SIGKILL');
  expectStoppedReport(await api.job(id, 40));
  expect(await api.job(id)).toMatchObject({
    state: 'failed',
    attempts: 1,
    error: { code: 'generator-lost', message: expect.stringContaining(`process ${pid} of`) },
  });
  await expectNoMoreRequests(api);
});

test('a worker that stops fails its test, and hands back one that had not begun', async () => {
  const redis = await startRedis();
  const [own, worker] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const running = await underWay(own, loadOf(LONG));
  const waiting = await own.submit(loadOf(BRIEF, { shards: 2 }));
  expect(await worker.kill()).toBe(0);
  expect((await own.job(running.id)).error).toMatchObject({
    code: 'generator-lost',
    message: expect.stringContaining('was stopped with its worker'),
  });
  expectStoppedReport(await own.job(running.id));
  await startWorker(redis);
  expect(await own.job(waiting.id, 40)).toMatchObject({ attempts: 1, result: { passed: true } });
  await until('the notes to be cleared', async () => {
    return (await redis.ask('keys', 'counterlab:meetings:*')).length === 0;
  });
});

test("it aims only at the service's own API, whatever the request says", async () => {
  const stranger = await startMock((response, _, { url }) =>
    url === '/v1/workers' ? response.end('{"workers":[]}') : after(0)(response),
  );
  const { host } = new URL(stranger.url);
  const headers = { 'x-forwarded-host': host, forwarded: `host=${host}`, host };
  const [{ body }] = await api.postTogether([[loadOf(BRIEF), headers]]);
  expect((await api.job(body.id, 40)).result.url).toBe(api.url);
  expect(stranger.arrivals).toEqual([]);

  const misled = await startStack({ LOAD_TARGET_URL: stranger.url });
  expect((await misled.run(loadOf(BRIEF))).error).toMatchObject({
    code: 'api-unreachable',
    message: expect.stringContaining("is not this service's own API"),
  });
  expect(stranger.arrivals).toHaveLength(1);
});

test('a worker needs the token, which Redis never holds', async () => {
  const [redis, API_TOKEN] = [await startRedis(), 'open-sesame'];
  const [own] = await Promise.all([
    startApiHere(redis, { API_TOKEN }),
    startWorker(redis, { WORKER_HOST: 'with', API_TOKEN }),
    startWorker(redis, { WORKER_HOST: 'without' }),
  ]);
  expect((await own.run(loadOf(BRIEF, { host: 'without' }))).error.message).toContain('API_TOKEN');
  const { id, result } = await own.run(loadOf(BRIEF, { host: 'with', shards: 2 }));
  expect([result.passed, ...result.generators.map(({ host }) => host)]).toEqual([
    true,
    'with',
    'with',
  ]);
  expect(JSON.stringify(await redis.ask('hgetall', `counterlab:job:${id}`))).not.toContain(
    API_TOKEN,
  );
});

test("a report outlasts the jobs that crowd the history, up to the history's limit", async () => {
  const own = await startStack({ JOB_KEEP_COUNT: '2' });
  const ids = [];
  while (ids.length < 3) ids.unshift((await own.run(loadOf(BRIEF))).id);
  const later = await Promise.all([1, 2, 3].map(() => own.run(TINY)));
  await until('a sweep', async () => (await jobsOf(own)).length === 4);
  expect((await jobsOf(own, '&kind=load')).map(({ id }) => id)).toEqual(ids.slice(0, 2));
  expect(later.map(({ id }) => id)).toContain((await jobsOf(own))[0].id);
});
