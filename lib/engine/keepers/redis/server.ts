import type { Redis } from 'ioredis';
import type { RedisServer } from '../../../jobs/results.js';
import { now } from '../../machine/clock.js';
import type { RedisJob } from './target.js';

const MOST_PINGS = 100;
const PINGING_MS = 20;

/** The quickest, since the first ones run cold code. */
async function roundTripNs(redis: Redis): Promise<number> {
  let quickestMs = Infinity;
  for (let pings = 0, until = now() + PINGING_MS; pings < MOST_PINGS && now() < until; pings++) {
    const sentAt = now();
    await redis.ping();
    quickestMs = Math.min(quickestMs, now() - sentAt);
  }
  return Math.round(quickestMs * 1e6);
}

export async function describeServer(redis: Redis, job: RedisJob): Promise<RedisServer> {
  const { from } = job.target;
  const info = await redis.info().catch(() => '');
  const field = (name: string): string | null =>
    new RegExp(`^${name}:([\\w.-]{1,64})\r?$`, 'm').exec(info)?.[1] ?? null;
  const { path, tls } = redis.options;
  return {
    from,
    sharedWithQueue: from === 'REDIS_URL' || field('run_id') === job.queueServerId,
    version: field('redis_version'),
    transport: path ? 'socket' : tls ? 'tls' : 'tcp',
    appendOnly: field('aof_enabled') === null ? null : field('aof_enabled') === '1',
    roundTripNs: await roundTripNs(redis),
  };
}
