import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { isSmall } from '../../dist/lib/spec/small-jobs.js';
import { STRATEGIES } from '../../dist/lib/spec/strategies.js';
import { parcelsOf } from '../../dist/services/api/admission/dispatcher.js';
import { cpus } from '../support/engine.js';
import { savedCounter } from '../support/modules.js';
import { signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import {
  ENDLESS,
  LONG,
  shortenTimeouts,
  startApiHere,
  startWorker,
  TINY,
  TWO_PROCESSES,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

/** With no worker yet, so that a test can look at the queue. */
async function startQueueing(env) {
  const redis = await startRedis();
  const tasks = () => redis.ask('LLEN', 'counterlab:queue:jobs:wait');
  return { redis, api: await startApiHere(redis, env), tasks };
}

/** The sweeper would hide a dropped companion, by sending it again. */
const tasksEverSent = async (redis) => Number(await redis.ask('GET', 'counterlab:queue:jobs:id'));

const counting = (...counts) => counts.map((ops) => ({ ...TINY, ops }));
const endsOf = (api, jobs) => Promise.all(jobs.map(({ id }) => api.job(id, 50)));
const summaryOf = ({ state, attempts, result, error }) => [
  state,
  attempts,
  result?.total ?? error?.code,
];

test.concurrent(
  'small jobs of one turn share a task, and each has its own exact result',
  async () => {
    const { redis, api, tasks } = await startQueueing();
    const specs = Object.entries(STRATEGIES.counter)
      .filter(([, { served }]) => !served)
      .map(([strategy], at) => ({
        kind: 'counter',
        strategy,
        layout: 'padded',
        ops: 100,
        start: at,
      }));
    const totals = [...specs.map(({ start }) => start + 200), 5050, 55];
    specs.push({ kind: 'sum', limit: 101 }, { kind: 'sum', strategy: 'simd', limit: 11 });
    const jobs = await api.submitTogether(specs);
    expect(await tasks()).toBe(1);
    const commands = await redis.monitor();
    await startWorker(redis);
    const ended = await endsOf(api, jobs);
    expect(ended.map(summaryOf)).toEqual(totals.map((total) => ['completed', 1, String(total)]));
    expect(
      ended.every(
        ({ createdAt, startedAt, endedAt }) => createdAt <= startedAt && startedAt <= endedAt,
      ),
    ).toBe(true);
    // One after another, so that none has company on its cores.
    const times = ended.flatMap(({ result: { startedAt, elapsedMs } }) => [
      startedAt,
      startedAt + elapsedMs,
    ]);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    const endings = () =>
      commands.filter(([name, to]) => name === 'PUBLISH' && to.endsWith(':ended'));
    expect(await until('the ending', () => endings().length)).toBe(1);
  },
);

test.concurrent.each([
  [{ MAX_QUEUE_DEPTH: '3' }, 503],
  [{ RATE_LIMIT: '1', RATE_BURST: '3' }, 429],
])('each is judged alone by its key and by the limit %o', async (env, refusal) => {
  const { redis, api } = await startQueueing(env);
  const [one, two] = counting(1, 2);
  const key = { 'idempotency-key': 'same' };
  const answers = await api.postTogether([
    [one, key],
    [one, key],
    [two, key],
    [{ ...one, ops: -1 }],
    [two],
    [two],
    [two],
  ]);
  expect(answers.map(({ status }) => status)).toEqual([202, 202, 409, 400, 202, 202, refusal]);
  expect(answers[1].body.id).toBe(answers[0].body.id);
  await startWorker(redis);
  const ended = await endsOf(api, (await api.get('/v1/jobs')).body.jobs);
  expect(ended.map(({ result }) => result.total)).toEqual(['2', '2', '1']);
});

test.concurrent(
  'a cancel takes one job and leaves its companions, in the queue or waiting for cores',
  async () => {
    const { redis, api } = await startQueueing();
    const blocker = await api.submit(ENDLESS);
    const jobs = await api.submitTogether(counting(1, 2, 3, 4));
    await api.cancel(jobs[0].id);
    await startWorker(redis);
    await until('all to be taken', async () => (await api.workers())[0].jobs === 4);
    await api.cancel(jobs[2].id);
    await api.cancel(blocker.id);
    expect((await endsOf(api, jobs)).map(summaryOf)).toEqual([
      ['cancelled', 0, undefined],
      ['completed', 1, '2'],
      ['cancelled', 0, undefined],
      ['completed', 1, '4'],
    ]);
    expect(await tasksEverSent(redis)).toBe(2);
  },
);

test.concurrent(
  'a long job or a crash of the same turn travels alone, and behind them',
  async () => {
    const { redis, api, tasks } = await startQueueing();
    const [long, crash, ...small] = await api.submitTogether([
      LONG,
      { preset: 'crash' },
      ...counting(1, 2),
    ]);
    expect(await tasks()).toBe(3);
    await startWorker(redis);
    expect((await endsOf(api, small)).map(summaryOf)).toEqual([
      ['completed', 1, '1'],
      ['completed', 1, '2'],
    ]);
    await api.cancel(long.id);
    expect((await api.job(crash.id, 50)).attempts).toBe(2);
  },
);

test.concurrent('after a lost worker they are still together, and lose no attempt', async () => {
  const { redis, api } = await startQueueing();
  await startWorker(redis);
  const blocker = await api.start(ENDLESS);
  const jobs = await api.submitTogether(counting(1, 2, 3));
  await until('all to be taken', async () => (await api.workers())[0].jobs === 4);
  signal(blocker.pid, 'SIGKILL');
  await api.cancel(blocker.id);
  const ended = await endsOf(api, jobs);
  expect(ended.map(({ attempts }) => attempts)).toEqual([1, 1, 1]);
  expect(new Set(ended.map(({ endedAt }) => endedAt)).size).toBe(1);
});

test.concurrent('a host that is busy with a long job passes them to one that is idle', async () => {
  const { redis, api } = await startQueueing();
  await startWorker(redis, { WORKER_HOST: 'busy', WORKER_CPUS: String(cpus[0]), ...TWO_PROCESSES });
  await api.start(ENDLESS);
  const jobs = await api.submitTogether(counting(1, 2, 3));
  await until('all to be taken', async () => (await api.workers()).some(({ jobs }) => jobs === 3));
  await startWorker(redis, { WORKER_HOST: 'idle', WORKER_CPUS: String(cpus.at(-1)) });
  for (const { attempts, result } of await endsOf(api, jobs))
    expect([attempts, result?.host.name]).toEqual([1, 'idle']);
});

test.concurrent.each([
  ['ends its thread', 'process.exit(1)', [3, 'thread-failed']],
  ['never ends', 'for (;;) sleep(10)', [1, 'time-limit']],
  ['kills its process', 'process.kill(process.pid, "SIGKILL")', [3, 'worker-lost']],
])('a small job that %s costs its companions nothing', async (_, step, failure) => {
  const { redis, api } = await startQueueing();
  const jobs = await api.submitTogether(counting(1, 2, 3));
  // No small job that the API accepts does any of these, so one is changed where it is stored.
  const key = `counterlab:job:${jobs[1].id}`;
  const request = JSON.parse(await redis.ask('HGET', key, 'request'));
  const module = pathToFileURL(savedCounter(step)).href;
  Object.assign(request.spec, { strategy: 'custom', module, timeoutMs: 2000 });
  await redis.ask('HSET', key, 'request', JSON.stringify(request));
  await startWorker(redis, step.includes('kill') ? TWO_PROCESSES : {});
  await until('the last ending', async () => (await api.job(jobs[1].id, 5)).endedAt);
  expect((await endsOf(api, jobs)).map(summaryOf)).toEqual([
    ['completed', 1, '1'],
    ['failed', ...failure],
    ['completed', 1, '3'],
  ]);
  expect(await tasksEverSent(redis)).toBe(1);
});

test.each([
  [{ ops: 10_000 }, true],
  [{ ops: 10_001 }, false],
  [{ ops: 5001, tasks: 2 }, false],
  [{ ops: undefined, durationMs: 1 }, false],
  [{ threads: 5 }, false],
  [{ threads: 2, strategy: 'owner' }, false],
  [{ shards: 1 }, false],
  [{ delayMs: 1 }, false],
  [{ timeoutMs: 999 }, false],
])('a counter with %o is small: %s', (changes, expected) => {
  expect(isSmall(parseSpec({ ...TINY, ...changes }))).toBe(expected);
});

test('every job is in one parcel, with at most 31 small others of its own width and host', () => {
  const spec = fc.record({
    threads: fc.constantFrom(1, 1, 1, 2),
    ops: fc.constantFrom(1, 1, 1, 1e6),
    host: fc.constantFrom(undefined, undefined, undefined, 'east'),
  });
  fc.assert(
    fc.property(fc.array(spec, { maxLength: 200, size: 'max' }), (specs) => {
      const jobs = specs.map((one, id) => ({
        request: { id, spec: parseSpec({ ...TINY, ...one }) },
      }));
      const parcels = parcelsOf(jobs);
      const ids = parcels.flatMap((parcel) => parcel.jobs.map(({ request }) => request.id));
      expect(ids.sort((a, b) => a - b)).toEqual([...specs.keys()]);
      for (const {
        taskId,
        jobs: [first, ...others],
      } of parcels) {
        const own = specs[first.request.id];
        expect(others.length).toBeLessThan(own.ops === 1 ? 32 : 1);
        for (const { request } of others) expect(specs[request.id]).toEqual(own);
        expect(taskId === first.request.id).toBe(others.length === 0);
      }
    }),
  );
});
