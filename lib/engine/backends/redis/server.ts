import type { Redis } from 'ioredis';
import type { RedisServer } from '../../../result/results.js';
import type { RedisJob } from './target.js';

function transportOf({ options, stream }: Redis): RedisServer['transport'] {
  if (options.path) return 'socket';
  if (options.tls) return 'tls';
  return stream.remoteAddress === stream.localAddress ? 'loopback' : 'tcp';
}

export async function describeServer(redis: Redis, job: RedisJob): Promise<RedisServer> {
  const { from } = job.target;
  const info = await redis.info().catch(() => '');
  const field = (name: string): string | null =>
    new RegExp(`^${name}:([\\w.-]{1,64})\r?$`, 'm').exec(info)?.[1] ?? null;
  return {
    from,
    sharedWithQueue: from === 'REDIS_URL' || field('run_id') === job.queueServerId,
    // Valkey gives redis_version too, as that of the Redis which it came from.
    ...(field('valkey_version') && { product: 'Valkey' }),
    version: field('valkey_version') ?? field('redis_version'),
    transport: transportOf(redis),
    appendOnly: field('aof_enabled') === null ? null : field('aof_enabled') === '1',
  };
}
