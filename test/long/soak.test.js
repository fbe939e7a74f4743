import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AS_SHIPPED } from '../support/cli.js';
import { familyOf, freePort } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startApi, startWorker, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

const CLIENTS = 32;

test.runIf(process.platform === 'linux')(
  'memory is flat over a soak, with a dead collector',
  async () => {
    const redis = await startRedis();
    // With a small heap, a leak ends in a crash and garbage cannot pass for one.
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${await freePort()}`,
      LOG_LEVEL: 'info',
      ...AS_SHIPPED,
      NODE_OPTIONS: '--max-old-space-size=96 --max-semi-space-size=4',
    };
    const [api, primary] = await Promise.all([
      startApi(redis, { ...env, JOB_KEEP_COUNT: '100' }),
      startWorker(redis, { ...env }),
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
