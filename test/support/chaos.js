import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'vitest';
import { seededRandom, shuffled } from '../../dist/lib/stats/random.js';
import { familyOf, freePort, freeze, signal } from './processes.js';
import { caughtUp, following, startPair, startSentinels } from './redis.js';
import { holding, httpTo, startApi, startWorker, TWO_PROCESSES } from './stack.js';
import { until } from './until.js';

const PATIENT = { timeoutMs: 120_000 };
const CLIENTS = 32;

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

/** `count` jobs must each end once, with the right total, while each fault strikes `rounds` times. */
export async function runThroughEveryFault({ count, rounds, seed, scale, env }) {
  const random = seededRandom(seed);
  const redis = await startFailingRedis();
  const workerEnv = { ...env, ...TWO_PROCESSES, TIMEOUT_SCALE: String(scale) };
  const apiEnv = {
    ...workerEnv,
    PORT: String(await freePort()),
    JOB_KEEP_COUNT: String(2 * count),
  };
  let [apiProcess, host] = await Promise.all([
    startApi(redis, apiEnv),
    startWorker(redis, workerEnv),
  ]);
  const api = httpTo(apiProcess.url);
  const hosts = [host];
  const totals = new Map();
  const admit = async ({ spec, total }) => {
    const key = { 'idempotency-key': randomUUID() };
    const { id } = await until(
      'admission',
      async () => [await api.post(spec, '', key)].find(({ status }) => status === 202)?.body,
      PATIENT,
    );
    totals.set(id, total);
    return id;
  };

  const [attempts, expectedAttempts] = [[], []];
  /** Strikes while a job is running, which must then end with that many attempts. */
  const duringAJob = (expected, strike) => async (letJobsIn) => {
    const id = await admit({ spec: holding(4000) });
    const pidOf = async () =>
      (await api.dump()).threads.find(({ labels }) => labels.job === id)?.labels.pid;
    await until('it to start', async () => (await api.job(id)).state === 'running', PATIENT);
    const [pid, before] = [Number(await until('its process', pidOf)), totals.size];
    letJobsIn();
    await until('jobs on their way', () => totals.size > before + count / plan.length / 10);
    await strike(pid, id);
    const ended = async () => [await api.job(id, 5)].find(({ endedAt }) => endedAt);
    attempts.push((await until('its ending', ended, PATIENT)).attempts);
    expectedAttempts.push(expected);
  };
  const addHost = async () => hosts.push((host = await startWorker(redis, workerEnv)));
  const faults = [
    duringAJob(2, (pid) => signal(pid, 'SIGKILL')),
    duringAJob(2, (pid) => signal(pid, 'SIGSTOP')),
    duringAJob(2, () => host.kill('SIGKILL').then(addHost)),
    duringAJob(1, () => host.kill('SIGTERM').then(addHost)),
    duringAJob(2, async (_, id) => {
      const [stale, thaw] = [host, freeze(familyOf(host.pid))];
      await addHost();
      const isTakenOver = async () => (await api.job(id)).attempts === 2;
      await until('another host to have its job', isTakenOver, PATIENT);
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
    duringAJob(1, () => redis.primary().pause((7000 + random() * 3000) * scale)),
    duringAJob(1, async () => {
      await redis.primary().ask('CONFIG', 'SET', 'maxmemory', '1');
      await delay(1000 + random() * 2000);
      await redis.primary().ask('CONFIG', 'SET', 'maxmemory', '0');
    }),
    duringAJob(1, redis.failOver),
  ];
  const plan = Array.from({ length: rounds }, () => shuffled(faults, random)).flat();
  const work = Array.from({ length: count }, (_, number) => jobNumber(number + 2, random));

  let [sent, allowed] = [0, 0];
  const client = async () => {
    for (let number; (number = sent++) < count;) {
      await until('the next fault', () => number < allowed, PATIENT);
      await admit(work[number]);
    }
  };
  const clients = Promise.all(Array.from({ length: CLIENTS }, client));
  for (const [index, fault] of plan.entries()) {
    // Each fault strikes while jobs are being submitted.
    await fault(() => (allowed = ((index + 1) * count) / plan.length));
  }
  await clients;
  const openJobs = () => redis.primary().ask('ZCARD', 'counterlab:open');
  await until('every job to end', async () => (await openJobs()) === 0, PATIENT);
  await api.ready();

  const jobs = await everyJob(api);
  const all = count + plan.length;
  const ended = Number(await redis.primary().ask('HGET', 'counterlab:totals', 'ended'));
  expect([totals.size, jobs.length, ended]).toEqual([all, all, all]);
  const isRight = ({ id, result }) =>
    result?.exact && result.total === (totals.get(id) ?? String(result.writes));
  expect(jobs.filter((job) => !isRight(job))).toEqual([]);
  expect(attempts).toEqual(expectedAttempts);
  const endings = hosts
    .flatMap((one) => one.logs())
    .filter(({ msg }) => /^job (completed|failed)$/.test(msg));
  expect(new Set(endings.map(({ jobId }) => jobId)).size).toBe(endings.length);
}
