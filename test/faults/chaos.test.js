import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { seededRandom, shuffled } from '../../dist/lib/stats/random.js';
import { familyOf, freePort, freeze, signal, stopAll } from '../support/processes.js';
import { caughtUp, following, startPair, startRedis, startSentinels } from '../support/redis.js';
import { httpTo, startApi, startWorker, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

const JOBS = Number(process.env.CHAOS_JOBS ?? 10_000);
/** Of every fault. */
const ROUNDS = Number(process.env.CHAOS_ROUNDS ?? Math.ceil(JOBS / 10_000));
const PATIENCE_MS = 120_000;
const CLIENTS = 32;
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

/** A primary, its replica and their sentinels, which fail over only when they are told to. */
async function startFailingRedis() {
  let [primary, replica] = await startPair();
  const { sentinels, places } = await startSentinels(primary, { downAfterMs: 600_000 });
  const failOver = async () => {
    // As a planned failover does, so that nothing is lost that no client could have kept.
    await caughtUp(replica, primary);
    await primary.ask('CLIENT', 'PAUSE', 60_000, 'WRITE');
    await caughtUp(replica, primary);
    await primary.process.kill('SIGKILL');
    await until('the failover', () => sentinels[0].ask('SENTINEL', 'FAILOVER', 'lab'));
    for (const { ask } of sentinels) {
      const portOf = async () => (await ask('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'lab'))[1];
      await until('agreement', async () => Number(await portOf()) === replica.port);
    }
    [primary, replica] = [replica, await primary.start(...following(replica))];
  };
  return { url: `redis+sentinel://${places}/lab`, primary: () => primary, failOver };
}

test(
  `${JOBS} jobs each end once, with the right total, through every fault (seed ${SEED})`,
  async () => {
    const random = seededRandom(SEED);
    const redis = await startFailingRedis();
    const apiEnv = { PORT: String(await freePort()), JOB_KEEP_COUNT: String(2 * JOBS) };
    let [apiProcess, host] = await Promise.all([startApi(redis, apiEnv), startWorker(redis)]);
    const api = httpTo(apiProcess.url);
    const hosts = [host];
    const totals = new Map();
    const admit = async ({ spec, total }) => {
      const key = { 'idempotency-key': randomUUID() };
      const { id } = await until(
        'admission',
        async () => [await api.post(spec, '', key)].find(({ status }) => status === 202)?.body,
        PATIENCE_MS,
      );
      totals.set(id, total);
      return id;
    };

    const [attempts, expectedAttempts] = [[], []];
    /** Strikes while a job is running, which must then end with that many attempts. */
    const duringAJob = (expected, strike) => async (letJobsIn) => {
      const id = await admit({ spec: { kind: 'counter', threads: 1, durationMs: 4000 } });
      const pidOf = async () =>
        (await api.dump()).threads.find(({ labels }) => labels.job === id)?.labels.pid;
      await until('it to start', async () => (await api.job(id)).state === 'running', PATIENCE_MS);
      const [pid, before] = [Number(await until('its process', pidOf)), totals.size];
      letJobsIn();
      await until('jobs on their way', () => totals.size > before + 100);
      await strike(pid, id);
      const ended = async () => [await api.job(id, 5)].find(({ endedAt }) => endedAt);
      attempts.push((await until('its ending', ended, PATIENCE_MS)).attempts);
      expectedAttempts.push(expected);
    };
    const addHost = async () => hosts.push((host = await startWorker(redis)));
    const faults = [
      duringAJob(2, (pid) => signal(pid, 'SIGKILL')),
      duringAJob(2, (pid) => signal(pid, 'SIGSTOP')),
      duringAJob(2, () => host.kill('SIGKILL').then(addHost)),
      duringAJob(1, () => host.kill('SIGTERM').then(addHost)),
      duringAJob(2, async (_, id) => {
        const [stale, thaw] = [host, freeze(familyOf(host.pid))];
        await addHost();
        const isTakenOver = async () => (await api.job(id)).attempts === 2;
        await until('another host to have its job', isTakenOver, PATIENCE_MS);
        thaw();
        await stale.kill('SIGTERM');
      }),
      duringAJob(1, async () => {
        await apiProcess.kill('SIGKILL');
        apiProcess = await startApi(redis, apiEnv);
      }),
      duringAJob(1, async () => {
        await redis.primary().process.kill('SIGKILL');
        await redis.primary().start();
      }),
      duringAJob(1, () => redis.primary().pause(7000 + random() * 3000)),
      duringAJob(1, async () => {
        await redis.primary().ask('CONFIG', 'SET', 'maxmemory', '1');
        await delay(1000 + random() * 2000);
        await redis.primary().ask('CONFIG', 'SET', 'maxmemory', '0');
      }),
      duringAJob(1, redis.failOver),
    ];
    const plan = Array.from({ length: ROUNDS }, () => shuffled(faults, random)).flat();
    const work = Array.from({ length: JOBS }, (_, number) => jobNumber(number + 2, random));

    let [sent, allowed] = [0, 0];
    const client = async () => {
      for (let number; (number = sent++) < JOBS;) {
        await until('the next fault', () => number < allowed, PATIENCE_MS);
        await admit(work[number]);
      }
    };
    const clients = Promise.all(Array.from({ length: CLIENTS }, client));
    for (const [index, fault] of plan.entries()) {
      // Each fault strikes while jobs are being submitted.
      await fault(() => (allowed = ((index + 1) * JOBS) / plan.length));
    }
    await clients;
    const openJobs = () => redis.primary().ask('ZCARD', 'counterlab:open');
    await until('every job to end', async () => (await openJobs()) === 0, PATIENCE_MS);
    await api.ready();

    const jobs = await everyJob(api);
    const count = JOBS + plan.length;
    const ended = Number(await redis.primary().ask('HGET', 'counterlab:totals', 'ended'));
    expect([totals.size, jobs.length, ended]).toEqual([count, count, count]);
    const isRight = ({ id, result }) =>
      result?.exact && result.total === (totals.get(id) ?? String(result.ops));
    expect(jobs.filter((job) => !isRight(job))).toEqual([]);
    expect(attempts).toEqual(expectedAttempts);
    const endings = hosts
      .flatMap((one) => one.logs())
      .filter(({ msg }) => /^job (completed|failed)$/.test(msg));
    expect(new Set(endings.map(({ jobId }) => jobId)).size).toBe(endings.length);
  },
  ROUNDS * 500_000,
);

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
