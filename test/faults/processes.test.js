import { createServer } from 'node:net';
import { once } from 'node:events';
import path from 'node:path';
import { expect, test } from 'vitest';
import { counterlab } from '../support/cli.js';
import { familyOf, isAlive, scratchFolder, signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import {
  ENDLESS,
  holding,
  LONG,
  shortenTimeouts,
  SPINNING,
  startApiHere,
  startUp,
  startWorker,
  TINY,
  TWO_PROCESSES,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

test.concurrent(
  "a killed worker's cores are freed, its job is finished elsewhere, and it is replaced",
  async () => {
    const stack = await startUp(TWO_PROCESSES);
    const { id, pid } = await stack.start(holding(4000, 2));
    signal(pid, 'SIGKILL');
    expect((await stack.run({ ...TINY, threads: 2 })).state).toBe('completed');
    expect(await stack.job(id, 50)).toMatchObject({
      state: 'completed',
      attempts: 2,
      result: { exact: true },
    });
    await until('its replacement', async () => {
      const pids = (await stack.workers()).map((worker) => worker.pid);
      return pids.length === 2 && !pids.includes(pid);
    });
  },
);

test.concurrent('a job that only waits for cores loses no attempt with its process', async () => {
  const stack = await startUp();
  const running = await stack.start(ENDLESS);
  const waiting = await stack.submit({ kind: 'counter', durationMs: 20 });
  await until('both to be taken', async () => (await stack.workers())[0].jobs === 2);
  expect(await stack.job(waiting.id)).toMatchObject({ state: 'queued', attempts: 0 });
  signal(running.pid, 'SIGKILL');
  await stack.cancel(running.id);
  expect(await stack.job(waiting.id, 50)).toMatchObject({ state: 'completed', attempts: 1 });
});

test.concurrent(
  'a job that loses its worker every time fails by name, and is alone for its last try',
  async () => {
    const stack = await startUp(TWO_PROCESSES);
    const { id } = await stack.submit(holding(100_000));
    const beside = [];
    for (let kills = 0; kills < 3; kills++) {
      await until('its attempt', async () => (await stack.job(id)).attempts === kills + 1);
      const { labels } = await until('a run', async () =>
        (await stack.dump()).threads.find((thread) => thread.labels.job === id),
      );
      beside.push((await stack.submit(TINY, kills < 2 ? '?wait=30' : '?wait=2')).state);
      signal(Number(labels.pid), 'SIGKILL');
    }
    expect(beside).toEqual(['completed', 'completed', 'queued']);
    expect(await stack.job(id, 50)).toMatchObject({ attempts: 3, error: { code: 'worker-lost' } });
  },
);

test.concurrent(
  "a job longer than the queue's lock runs once, though its API is killed",
  async () => {
    const stack = await startUp();
    const { id } = await stack.start(holding(7000));
    signal(stack.logs().find(({ msg }) => msg === 'API ready').pid, 'SIGKILL');
    expect(await until('the job', () => stack.job(id, 25))).toMatchObject({
      state: 'completed',
      attempts: 1,
    });
  },
);

test.concurrent('a killed launcher leaves no orphan, and the next start has its jobs', async () => {
  const data = path.join(scratchFolder(), 'a folder with a name too long for a socket?'.repeat(3));
  const first = await startUp({}, data);
  const [done, later] = [await first.run(TINY), await first.submit({ ...TINY, delayMs: 2000 })];
  await first.start(LONG).then(({ id }) => first.cancel(id));
  const family = familyOf(first.pid);
  await first.kill('SIGKILL');
  await until('no orphans', () => !isAlive(...family));
  const second = await startUp({}, data);
  expect(await second.job(done.id)).toEqual(done);
  expect((await second.job(later.id, 50)).state).toBe('completed');
  expect(await counterlab(['up', '--port', '0', '--data', data])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('in use by another counterlab'),
  });
});

test.concurrent('a killed primary takes its busy workers with it', async () => {
  const redis = await startRedis();
  const [api, primary] = await Promise.all([
    startApiHere(redis),
    startWorker(redis, TWO_PROCESSES),
  ]);
  await api.start(SPINNING);
  const family = familyOf(primary.pid);
  expect(family).toHaveLength(3);
  await primary.kill('SIGKILL');
  await until('no orphans', () => !isAlive(...family));
});

test.concurrent(
  'Ctrl-C lets the running job end and answers its waiter, then leaves no process',
  async () => {
    const stack = await startUp({}, scratchFolder(), { detached: true });
    const { id } = await stack.start(holding(4000, 2));
    const waiter = stack.job(id, 50);
    const family = familyOf(stack.pid);
    signal(-stack.pid, 'SIGINT');
    expect((await waiter).state).toBe('completed');
    expect(await stack.exited).toBe(0);
    await until('no process', () => !isAlive(...family));
  },
);

test.concurrent(
  "a replacement takes its predecessor's lock without waiting for steady running",
  async () => {
    const redis = await startRedis();
    const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
    const { id, pid } = await api.start(LONG);
    signal(pid, 'SIGKILL');
    await until('a second attempt', async () => {
      await redis.ask('DEL', 'counterlab:steady');
      return (await api.job(id)).attempts === 2;
    });
  },
);

test.concurrent('a crash loop ends in a clear non-zero exit', async () => {
  const crashing = 'data:text/javascript,if(process.send)process.exit(7)';
  const { code, stderr } = await counterlab(['worker'], {
    env: { REDIS_URL: '/nonexistent', NODE_OPTIONS: `--import=${crashing}` },
  });
  expect(code).toBe(1);
  expect(stderr).toMatch(/counterlab: worker \d is in a crash loop: it ended 5 times.*exit code 7/);
});

test.concurrent.each(['up', 'api'])('`%s` says when its port is in use', async (command) => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const ran = await counterlab([command, '--port', String(port)], {
    env: { REDIS_URL: '/nonexistent' },
  });
  server.close();
  expect(ran).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`port ${port} on 127.0.0.1 is already in use`),
  });
});

test.concurrent.each([
  ['PORT', 'http'],
  ['WORKER_CPUS', '9999'],
  ['TRACEBACK', 'lots'],
  ['LOG_LEVEL', 'loud'],
  ['REDIS_URL', 'http://:hunter2@x'],
  ['JOB_KEEP_MB', '1GB'],
  ['RATE_LIMIT', '0'],
  ['ALLOW_NO_TOKEN', 'yes'],
  ['TIMEOUT_SCALE', '0'],
])('a bad %s is refused by name', async (name, value) => {
  const { code, stderr } = await counterlab(['up'], {
    env: { [name]: value },
    cwd: scratchFolder(),
  });
  expect([
    code,
    stderr.startsWith(`counterlab: ${name} must be`),
    stderr.includes('hunter2'),
  ]).toEqual([2, true, false]);
});

test.concurrent('with no Redis to be had, it prints the command that mends that', async () => {
  const empty = scratchFolder();
  const ran = await counterlab(['up', '--port', '0'], {
    env: { PATH: empty, XDG_CACHE_HOME: empty },
    cwd: empty,
  });
  expect(ran).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Set REDIS_URL, or run: .*(redis|valkey)/),
  });
});
