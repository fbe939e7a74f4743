import { Redis, type RedisOptions } from 'ioredis';
import { redisFailure, SILENCE_MS } from './failures.js';
import type { RedisTarget } from './target.js';

/** An add with no answer may have counted, so nothing is ever sent again. */
const NEVER_AGAIN: RedisOptions = {
  lazyConnect: true,
  retryStrategy: () => null,
  sentinelRetryStrategy: () => null,
  sentinelReconnectStrategy: () => null,
  maxRetriesPerRequest: 0,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  connectTimeout: SILENCE_MS,
  socketTimeout: SILENCE_MS,
  sentinelCommandTimeout: SILENCE_MS,
  disconnectTimeout: 100,
  // It would wait for a server that is loading. The first command is refused instead.
  enableReadyCheck: false,
  connectionName: 'counterlab-counter',
};

/** Rejects with `JobFailure`. */
export async function connectTo({ url, options }: RedisTarget): Promise<Redis> {
  const all = { ...NEVER_AGAIN, ...options };
  const redis = url === undefined ? new Redis(all) : new Redis(url, all);
  // The cause comes as an event. After a failed SELECT that is all, and it goes on in database 0.
  let cause: Error | undefined;
  redis.on('error', (error) => (cause ??= error));
  await redis.connect().catch((error: Error) => (cause ??= error));
  if (!cause) return redis;
  redis.disconnect();
  throw redisFailure(cause, 'connecting');
}
