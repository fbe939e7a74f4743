import { expect, test } from 'vitest';
import { signal } from '../support/processes.js';
import { caughtUp, following, startName, startPair, startSentinels } from '../support/redis.js';
import {
  holding,
  LONG,
  REAL_TIME,
  shortenTimeouts,
  startApi,
  startApiHere,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

/** A job runs through `failOver`, and then all that we use Redis for works on the new primary. */
async function expectToFollow(address, [primary, replica], failOver, env) {
  const [api, worker] = await Promise.all([
    (env ? startApi : startApiHere)(address, env),
    startWorker(address, env),
  ]);
  const { id } = await api.start(holding(3000));
  await api.call('POST', '/v1/schedules', {
    everyMs: 500,
    spec: { kind: 'sum', limit: 5, threads: 1 },
  });
  await caughtUp(replica, primary);
  await failOver();

  await until('a job to run', async () => (await api.run(TINY)).state === 'completed');
  const { createdAt } = await api.run(TINY);
  expect(await api.job(id, 40)).toMatchObject({ state: 'completed', attempts: 1 });
  await until('a scheduled job', async () =>
    (await api.get('/v1/jobs')).body.jobs.some((job) => job.schedule && job.createdAt > createdAt),
  );
  // A dump is asked for and answered by pub/sub.
  await api.start(LONG);
  await until('every process to answer', async () => (await api.dump()).unanswered.length === 0);
  for (const { stderr } of [api, worker]) expect(stderr).toContain('Redis has failed over');
  expect(worker.stderr).not.toContain('will be restarted');
}

test.concurrent(
  'a managed Redis demotes its primary, and leaves our connections on it',
  async () => {
    const [old, next] = await startPair();
    const name = await startName(old);
    await expectToFollow(name, [old, next], async () => {
      await next.ask('REPLICAOF', 'NO', 'ONE');
      name.target = next;
      // It follows nobody, so no message reaches a subscriber that stays on it.
      await old.ask('REPLICAOF', '127.0.0.1', old.port);
    });
  },
);

test.concurrent("a managed Redis's primary vanishes, and closes no connection", async () => {
  const [old, next] = await startPair();
  const name = await startName(old);
  await expectToFollow(
    name,
    [old, next],
    async () => {
      signal(old.process.pid, 'SIGSTOP');
      await next.ask('REPLICAOF', 'NO', 'ONE');
      name.target = next;
    },
    REAL_TIME,
  );
});

test.concurrent(
  'sentinels replace a dead primary, with passwords, a database and one sentinel down',
  async () => {
    const pair = await startPair({ password: 'p@ss/1' });
    const options = { downAfterMs: 1500, password: 'p@ss/1', ownPassword: 'watch' };
    const { sentinels, places } = await startSentinels(pair[0], options);
    await sentinels[0].process.kill('SIGKILL');
    const url = `redis+sentinel://:p%40ss%2F1@${places}/lab/3?sentinelPassword=watch`;
    await expectToFollow({ url }, pair, () => pair[0].process.kill('SIGKILL'));
    expect((await pair[1].ask('INFO', 'keyspace')).match(/^db\d+/gm)).toEqual(['db3']);
  },
);

test.concurrent('a failover loses only what the replica lacked, as the manual says', async () => {
  const [old, next] = await startPair();
  const name = await startName(old);
  const [api] = await Promise.all([startApiHere(name), startWorker(name)]);
  const repeated = await api.start(holding(4000));
  await caughtUp(next, old);
  await next.ask('REPLICAOF', 'NO', 'ONE');
  const first = await api.job(repeated.id, 40);
  const later = [{ ...TINY, delayMs: 100_000 }, '', { 'idempotency-key': 'once' }];
  const forgotten = (await api.post(...later)).body;
  const waiter = api.job(forgotten.id, 50);

  name.target = next;
  await old.ask(...following(next).with(0, 'REPLICAOF'));
  expect((await waiter).status).toBe(404);
  await api.ready();
  const retry = await api.post(...later);
  expect([retry.status, retry.body.id === forgotten.id]).toEqual([202, false]);
  const second = await api.job(repeated.id, 40);
  expect([first.state, second.state, second.attempts]).toEqual(['completed', 'completed', 2]);
});
