import { beforeAll, expect, test } from 'vitest';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { counterlab } from '../support/cli.js';
import { freeze, signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import {
  ENDLESS,
  holding,
  LONG,
  shortenTimeouts,
  SPINNING,
  startApi,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

const SECRET = 'not-for-dumps-4711';
let redis, one, other, hosts;

beforeAll(async () => {
  redis = await startRedis();
  const env = { WORKER_CPUS: '0', SOME_SECRET: SECRET };
  [one, other, ...hosts] = await Promise.all([
    startApi(redis),
    startApi(redis),
    ...['east', 'west: 2'].map((name) => startWorker(redis, { ...env, WORKER_HOST: name })),
  ]);
});

test('either API reads, awaits and cancels what the other accepted', async () => {
  expect((await other.job((await one.submit(TINY)).id, 50)).state).toBe('completed');
  const { id } = await one.start(LONG);
  const waiter = one.job(id, 50);
  await other.cancel(id);
  expect((await waiter).state).toBe('cancelled');
});

test('a sum to 10^10 in 8 shards over two hosts is exact', async () => {
  const { result } = await one.run({
    kind: 'sum',
    limit: '10000000000',
    strategy: 'simd',
    threads: 1,
    shards: 8,
  });
  expect(result).toMatchObject({ total: '49999999995000000000', exact: true, ops: 1e10 });
  expect(result.hosts.map(({ host }) => host).sort()).toEqual(['east', 'west: 2']);
  expect(result.hosts[0].shards + result.hosts[1].shards).toBe(8);
  expect(result.hosts[0].cores[0].opsPerSecond).toBeGreaterThan(0);
});

test('the first shard to fail stops the rest, and gives the job its cause', async () => {
  const { state, error, id } = await one.run({
    kind: 'sum',
    limit: 1e12,
    shards: 16,
    timeoutMs: 300,
  });
  expect([state, error.code]).toEqual(['failed', 'time-limit']);
  expect(error.message).toMatch(/^part \d+ of 16: stopped at its time limit/);
  await until(
    'its tasks to go',
    async () => (await redis.ask('KEYS', `*queue*${id}*`)).length === 0,
  );
});

test('a job goes to a named host, and a comparison to every host', async () => {
  for (const host of ['east', 'west: 2'])
    expect((await one.run({ ...TINY, host })).result.host.name).toBe(host);
  const { result } = await other.run({
    preset: 'false-sharing',
    rounds: 6,
    durationMs: 2,
    host: '*',
  });
  expect(result.hosts.map(({ host }) => host.name)).toEqual(['east', 'west: 2']);
  expect(result.findings[0]).toMatch(/^false-shared: .* on .*, .* on /);
});

test('hosts that share a core say so in the list, and take turns on it', async () => {
  expect(await one.workers()).toMatchObject([
    { host: 'east', cores: [0], sharesCores: true },
    { sharesCores: true },
  ]);
  const specs = ['east', 'west: 2', 'east', 'west: 2'].map((host) => ({ ...holding(300), host }));
  const times = (await Promise.all(specs.map(one.run)))
    .map(({ result: { startedAt, elapsedMs } }) => [startedAt, startedAt + elapsedMs])
    .sort(([a], [b]) => a - b);
  // Each process has its own reading of the wall clock, good to about a millisecond.
  for (const at of [1, 2, 3]) expect(times[at][0]).toBeGreaterThan(times[at - 1][1] - 5);
});

test('a dump covers every process, finds running threads in their kernel, and holds no secret', async () => {
  const { id } = await one.start(SPINNING);
  const text = await until('the warm-up to end', async () => {
    const { body } = await other.get('/v1/debug/threads');
    return body.match(/counter\/atomic\.ts/g)?.length === 2 && body;
  });
  const grouped = await counterlab(['stacks', '--url', one.url, '--group']);
  await one.cancel(id);
  const { threads, errors } = parseDump(text);
  expect(errors).toEqual([]);
  expect(
    threads
      .filter(({ labels }) => labels.thread === '0')
      .map(({ labels }) => labels.role)
      .sort(),
  ).toEqual(['api', 'api', 'primary', 'primary', 'worker', 'worker']);
  const busy = threads.filter(({ labels }) => labels.job === id);
  expect(busy.map(({ state, labels }) => [state, labels.cpu])).toEqual([
    ['running', '0'],
    ['running', '0'],
  ]);
  expect(text).not.toMatch(new RegExp(`${SECRET}|${redis.url}`));
  expect(grouped.stdout).toMatch(/^# \d+ threads: /m);
});

test('processes that do not answer are listed', async () => {
  const stopped = [(await one.workers())[0].pid, hosts[1].pid];
  const thaw = freeze(stopped);
  const { unanswered } = await one.dump();
  thaw();
  expect(unanswered.map(({ pid }) => pid)).toEqual(stopped);
});

test('SIGQUIT makes each kind of process print its threads and carry on', async () => {
  const [worker] = await one.workers();
  for (const [pid, handle] of [
    [one.pid, one],
    [hosts[0].pid, hosts[0]],
    [worker.pid, hosts[0]],
  ]) {
    signal(pid, 'SIGQUIT');
    await until('the dump', () =>
      parseDump(handle.stderr).threads.some(({ labels }) => labels.pid === String(pid)),
    );
  }
  expect((await one.run({ ...TINY, host: 'east' })).state).toBe('completed');
  expect((await one.workers())[0].pid).toBe(worker.pid);
});

test('a job for a host that has gone fails by name', async () => {
  const { id } = await one.start({ ...ENDLESS, threads: 2, host: 'west: 2' });
  const small = await one.submitTogether([1, 2].map(() => ({ ...TINY, host: 'west: 2' })));
  await hosts[1].kill('SIGKILL');
  expect((await other.job(id, 50)).error).toMatchObject({
    code: 'host-gone',
    message: expect.stringContaining('west: 2'),
  });
  for (const job of small) expect((await other.job(job.id, 50)).error.code).toBe('host-gone');
  await until(
    'its tasks to go',
    async () => (await redis.ask('KEYS', '*queue:host-*:*-*-*')).length === 0,
  );
});
