// Each file was saved by a Redis that a build of that version was using. Never change one.
import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createRedis } from '../support/redis.js';
import { asVersion2 } from '../support/saved.js';
import { shortenTimeouts, startApiHere, startWorker } from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

test.concurrent.each([1, 2])(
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

    const api = await startApiHere(redis, { JOB_KEEP_SECONDS: '1000000000' });
    for (const job of ended) expect(await api.job(job.id)).toMatchObject(asVersion2(job));
    for (const { id, spec, createdAt } of open)
      expect(await api.job(id)).toMatchObject({ spec, createdAt });

    // The job that was running is on 64 threads, and two will do.
    const key = `counterlab:job:${open[0].id}`;
    const request = JSON.parse(await redis.ask('HGET', key, 'request'));
    Object.assign(request.spec, { threads: 2, tasks: 2, durationMs: 10 });
    await redis.ask('HSET', key, 'request', JSON.stringify(request));
    await startWorker(redis, { WORKER_HOST: 'east' });
    for (const { id, spec } of open) {
      const result = spec.kind === 'compare' ? { kind: 'fleet' } : { exact: true };
      expect(await api.job(id, 50)).toMatchObject({ state: 'completed', result });
    }
    const again = await api.post({ kind: 'sum', limit: 101 }, '', { 'idempotency-key': 'kept' });
    expect(again.body.id).toBe(open[1].id);
    expect((await api.get('/v1/schedules')).body.schedules).toMatchObject([schedule]);
    const scheduled = async () =>
      (await api.get('/v1/jobs')).body.jobs.filter((job) => job.schedule && job.result);
    await until('new scheduled jobs', async () => (await scheduled()).length >= 2);
  },
);
