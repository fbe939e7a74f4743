// Each file was saved by a Redis that a build of that version was using. Never change one.
import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createRedis } from '../support/redis.js';
import { startApiHere, startWorker } from '../support/stack.js';
import { until } from '../support/until.js';

test.each([1, 2])(
  'the jobs, queues and schedule of version %i open whole and run',
  async (version) => {
    const fixture = (ending) =>
      path.join(import.meta.dirname, `fixtures/redis-${version}.${ending}`);
    const { ended, open, schedule } = JSON.parse(readFileSync(fixture('jobs.json'), 'utf8'));
    const redis = await createRedis();
    copyFileSync(fixture('rdb'), path.join(redis.folder, 'dump.rdb'));
    await redis.start('--appendonly', 'no');
    const waiting = await Promise.all([
      redis.ask('LLEN', 'counterlab:queue:jobs:wait'),
      redis.ask('LLEN', 'counterlab:queue:jobs:active'),
      redis.ask('ZCARD', 'counterlab:queue:jobs:delayed'),
    ]);
    expect(waiting).not.toContain(0);

    const [api] = await Promise.all([
      startApiHere(redis, { JOB_KEEP_SECONDS: '1000000000' }),
      startWorker(redis, { WORKER_HOST: 'east' }),
    ]);
    for (const job of ended) expect(await api.job(job.id)).toEqual(job);
    for (const { id, spec, createdAt } of open) {
      const result = spec.kind === 'compare' ? { kind: 'fleet' } : { exact: true };
      expect(await api.job(id, 50)).toMatchObject({ state: 'completed', spec, createdAt, result });
    }
    const again = await api.post({ kind: 'sum', limit: 101 }, '', { 'idempotency-key': 'kept' });
    expect(again.body.id).toBe(open[1].id);
    expect((await api.get('/v1/schedules')).body.schedules).toMatchObject([schedule]);
    const scheduled = async () =>
      (await api.get('/v1/jobs')).body.jobs.filter((job) => job.schedule && job.result);
    await until('new scheduled jobs', async () => (await scheduled()).length >= 2);
  },
);
