import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { readSettings } from '../../dist/lib/platform/settings.js';
import { ROOT } from '../support/cli.js';
import { startRedis } from '../support/redis.js';
import { startApiHere, startWorker, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

/** What Redis may spend for each byte that we count, since it rounds every allocation up. */
const MOST_OVERHEAD = 1.3;

const keptBytes = async (redis) =>
  Number(await redis.ask('HGET', 'counterlab:totals', 'keptBytes'));

test('the largest preset is kept in under 20 KB, and counted at about its size', async () => {
  const redis = await startRedis();
  const [api] = await Promise.all([startApiHere(redis), startWorker(redis)]);
  const job = await api.run({ preset: 'hierarchy', rounds: 16, durationMs: 1 });
  const bytes = await redis.ask('MEMORY', 'USAGE', `counterlab:job:${job.id}`, 'SAMPLES', 0);
  expect(JSON.stringify(job).length).toBeGreaterThan(20_000);
  expect(bytes).toBeLessThan(Math.min(20_000, MOST_OVERHEAD * (await keptBytes(redis))));
  expect((await api.get('/v1/jobs')).body.jobs).toEqual([job]);
});

test("past JOB_KEEP_MB load tests' requests go and then the oldest jobs, and Redis holds about that much", async () => {
  const redis = await startRedis('--appendonly', 'no');
  const [api] = await Promise.all([startApiHere(redis, { JOB_KEEP_MB: '1' }), startWorker(redis)]);
  const jobs = [];
  const request = () => api.post(TINY, '?wait=50', { 'counterlab-load-request': '1' });
  let newerRequest;
  while (jobs.length < 800) {
    if (jobs.length === 400) newerRequest = (await request()).body;
    jobs.push(...(await api.submitTogether(Array(50).fill(TINY))));
    await until('their endings', async () => (await redis.ask('ZCARD', 'counterlab:open')) === 0);
  }
  await until('the sweep', async () => (await keptBytes(redis)) <= 1e6);
  expect(await keptBytes(redis)).toBeGreaterThan(0.99e6);
  expect((await api.job(jobs[0].id)).detail).toContain('in 1 MB');
  expect([(await api.job(jobs[399].id)).state, (await api.job(newerRequest.id)).status]).toEqual([
    'completed',
    404,
  ]);

  const used = async () => Number(/used_memory_dataset:(\d+)/.exec(await redis.ask('INFO'))[1]);
  const before = await used();
  await redis.ask('FLUSHALL');
  expect(before - (await used())).toBeLessThan(MOST_OVERHEAD * 1e6);
});

test("the default retention fits Compose's Redis, whatever the count", () => {
  const compose = readFileSync(path.join(ROOT, 'docker-compose.yml'), 'utf8');
  const room = Number(/--maxmemory (\d+)gb/.exec(compose)[1]) * 2 ** 30;
  // A third is left for open jobs and for buffers.
  expect(readSettings({}).keepMegabytes * 1e6 * MOST_OVERHEAD).toBeLessThan((room * 2) / 3);
  expect(readSettings({ JOB_KEEP_COUNT: '1000000' }).keepMegabytes).toBe(500);
});
