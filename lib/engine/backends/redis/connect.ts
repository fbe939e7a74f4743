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
  sentinelCommandTimeout: SILENCE_MS,
  disconnectTimeout: 100,
  // ioredis would follow one to another server in the middle of a measurement.
  maintNotifications: 'disabled',
  // It would wait for a server that is loading. The first command is refused instead.
  enableReadyCheck: false,
  connectionName: 'counterlab-counter',
};

const LOOKS = 5;

/**
 * Ends a connection that waits for an answer and gets none. ioredis's own `socketTimeout` sets a
 * timer for each command, which costs about a tenth of the rate.
 */
function watchForSilence(redis: Redis): void {
  let [heard, silentLooks] = [0, 0];
  const timer = setInterval(() => {
    const { stream, commandQueue } = redis as Partial<Redis>;
    const isSilent = commandQueue?.length && stream?.bytesRead === heard;
    [heard, silentLooks] = [stream?.bytesRead ?? 0, isSilent ? silentLooks + 1 : 0];
    if (silentLooks === LOOKS) stream!.destroy(new Error('silent'));
  }, SILENCE_MS / LOOKS).unref();
  redis.once('end', () => clearInterval(timer));
}

/** Rejects with `JobFailure`. */
export async function connectTo({ url, options }: RedisTarget): Promise<Redis> {
  const all = { ...NEVER_AGAIN, ...options };
  const redis = url === undefined ? new Redis(all) : new Redis(url, all);
  // The cause comes as an event. After a failed SELECT that is all, and it goes on in database 0.
  let cause: Error | undefined;
  redis.on('error', (error) => (cause ??= error));
  watchForSilence(redis);
  await redis.connect().catch((error: Error) => (cause ??= error));
  if (!cause) return redis;
  redis.disconnect();
  throw redisFailure(cause, 'connecting');
}
