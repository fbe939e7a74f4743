import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { seededRandom, shuffled } from '../../dist/lib/stats/random.js';
import { familyOf, freePort, signal, stopAll } from '../support/processes.js';
import { httpTo, startApi, startRedis, startWorker, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

const JOBS = 10_000;
const CLIENTS = 16;
const SEED = Number(process.env.CHAOS_SEED ?? 1);

afterEach(stopAll);

/** Each has a total of its own, so a result that lands on another job is seen. */
function jobNumber(number, random) {
  const choice = random();
  if (choice < 0.002) return { spec: { kind: 'fault', fault: 'crash' }, total: '1000000' };
  const shards = choice < 0.02 ? 3 : undefined;
  return choice < 0.5
    ? {
        spec: { kind: 'sum', limit: number, threads: 1, shards },
        total: String((number * (number - 1)) / 2),
      }
    : {
        spec: { kind: 'counter', strategy: 'mutex', ops: 50, start: number },
        total: String(number + 100),
      };
}

async function everyJob(api) {
  const jobs = [];
  for (let next = ''; next !== null;) {
    const { body } = await api.get(`/v1/jobs?limit=100${next && `&cursor=${next}`}`);
    jobs.push(...body.jobs);
    next = body.next;
  }
  return jobs;
}

test(`${JOBS} jobs each end once, with the right total, through every fault (seed ${SEED})`, async () => {
  const random = seededRandom(SEED);
  const redis = await startRedis();
  const apiEnv = { PORT: String(await freePort()), JOB_KEEP_COUNT: '100000' };
  let [apiProcess, primary] = await Promise.all([startApi(redis, apiEnv), startWorker(redis)]);
  const api = httpTo(apiProcess.url);
  const primaries = [primary];
  const replacePrimary = async (name) => {
    await primary.kill(name);
    primaries.push((primary = await startWorker(redis)));
  };
  const forAWhile = async (begin, end) => {
    await begin();
    await delay(1000 + random() * 2000);
    await end();
  };
  const faults = [
    async () => {
      const which = 1 + Math.floor(random() * 2);
      signal(await until('both workers', () => familyOf(primary.pid)[which]), 'SIGKILL');
    },
    () => replacePrimary('SIGKILL'),
    () => replacePrimary('SIGTERM'),
    () => apiProcess.kill('SIGKILL').then(async () => (apiProcess = await startApi(redis, apiEnv))),
    () => redis.process.kill('SIGKILL').then(redis.start),
    () => forAWhile(...['SIGSTOP', 'SIGCONT'].map((name) => () => signal(redis.process.pid, name))),
    () =>
      forAWhile(...['1', '0'].map((bytes) => () => redis.ask('CONFIG', 'SET', 'maxmemory', bytes))),
  ];
  const plan = [...shuffled(faults, random), ...shuffled(faults, random)];
  const work = Array.from({ length: JOBS }, (_, number) => jobNumber(number + 2, random));

  const totals = new Map();
  let [sent, allowed] = [0, 0];
  const client = async () => {
    for (let number; (number = sent++) < JOBS;) {
      await until('the next fault', () => number < allowed, 120_000);
      const key = { 'idempotency-key': randomUUID() };
      const { id } = await until(
        'admission',
        async () =>
          [await api.post(work[number].spec, '', key)].find(({ status }) => status === 202)?.body,
        120_000,
      );
      totals.set(id, work[number].total);
    }
  };
  const clients = Promise.all(Array.from({ length: CLIENTS }, client));
  const stride = JOBS / (plan.length + 1);
  for (const [index, fault] of plan.entries()) {
    // Each fault strikes while jobs are being submitted.
    allowed = (index + 1.5) * stride;
    await until('more jobs', () => totals.size >= (index + 1) * stride, 120_000);
    await fault();
  }
  allowed = JOBS;
  await clients;
  await until(
    'every job to end',
    async () => (await redis.ask('ZCARD', 'counterlab:open')) === 0,
    120_000,
  );
  await api.ready();

  const jobs = await everyJob(api);
  expect([totals.size, jobs.length]).toEqual([JOBS, JOBS]);
  expect(
    jobs.filter(
      ({ id, result, error }) => result?.total !== totals.get(id) && error?.code !== 'worker-lost',
    ),
  ).toEqual([]);
  expect(jobs.filter(({ error }) => error).length).toBeLessThan(5);
  expect(
    jobs.filter(({ attempts, spec }) => attempts > 1 && spec.kind !== 'fault').length,
  ).toBeGreaterThan(0);
  const endings = primaries
    .flatMap((one) => one.logs())
    .filter(({ msg }) => /^job (completed|failed)$/.test(msg));
  expect(new Set(endings.map(({ jobId }) => jobId)).size).toBe(endings.length);
}, 400_000);

test.runIf(process.platform === 'linux')(
  'memory is flat over a soak, with a dead collector',
  async () => {
    const redis = await startRedis();
    // With a small heap, a leak ends in a crash and garbage cannot pass for one.
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${await freePort()}`,
      LOG_LEVEL: 'info',
      NODE_OPTIONS: '--max-old-space-size=96 --max-semi-space-size=4',
    };
    const [api, primary] = await Promise.all([
      startApi(redis, { ...env, JOB_KEEP_COUNT: '100' }),
      startWorker(redis, { ...env, WORKER_PROCESSES: '1' }),
    ]);
    const pids = [api.pid, ...familyOf(primary.pid)];
    const soak = async (jobs) => {
      await Promise.all(
        Array.from({ length: CLIENTS }, async () => {
          for (let count = 0; count < jobs / CLIENTS; count++) await api.run(TINY);
        }),
      );
      await until('the sweep', async () => (await redis.ask('ZCARD', 'counterlab:index')) === 100);
      const megabytes = pids.map(
        (pid) =>
          Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024,
      );
      const redisBytes = Number(/used_memory:(\d+)/.exec(await redis.ask('INFO', 'memory'))[1]);
      return { megabytes, redisBytes, keys: await redis.ask('DBSIZE') };
    };
    const [before, after] = [await soak(5000), await soak(10_000)];
    expect(after.keys).toBeLessThanOrEqual(before.keys + 5);
    expect(after.redisBytes - before.redisBytes).toBeLessThan(500_000);
    for (const [index, megabytes] of after.megabytes.entries())
      expect(megabytes - before.megabytes[index]).toBeLessThan(30);
  },
  200_000,
);
