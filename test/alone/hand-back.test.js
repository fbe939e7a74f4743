// A worker that is leaving has one second to stop its threads and hand its jobs back, which needs a core.
import { expect, test } from 'vitest';
import { startRedis } from '../support/redis.js';
import {
  EVERY_CORE,
  holding,
  shortenTimeouts,
  SPINNING,
  startApiHere,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

test('at the drain deadline, jobs go back to the queue with no attempt lost', async () => {
  const redis = await startRedis();
  const [api, leaving] = await Promise.all([
    startApiHere(redis),
    startWorker(redis, { DRAIN_SECONDS: '0' }),
  ]);
  const [running, waiting] = [await api.start(holding(2500, EVERY_CORE)), await api.submit(TINY)];
  expect(await leaving.kill()).toBe(0);
  expect(await api.workers()).toEqual([]);
  expect(await api.job(running.id)).toMatchObject({ state: 'queued', attempts: 0 });
  const next = await startWorker(redis);
  for (const { id } of [running, waiting])
    expect(await api.job(id, 50)).toMatchObject({ state: 'completed', attempts: 1 });
  await until(
    'its log line',
    () =>
      next.logs().filter(({ jobId, msg }) => jobId === running.id && msg === 'job completed')
        .length === 1,
  );
});

test('a shard that is handed back is queued again, with its attempt undone', async () => {
  const redis = await startRedis();
  const [api, leaving] = await Promise.all([
    startApiHere(redis),
    startWorker(redis, { DRAIN_SECONDS: '0' }),
  ]);
  const { id } = await api.start({ ...SPINNING, shards: 2 });
  await leaving.kill();
  expect(await api.job(id)).toMatchObject({ state: 'queued', attempts: 0 });
});
