import { randomBytes } from 'node:crypto';
import type { Placing } from '../../lib/engine/engine.js';
import type { RedisTarget } from '../../lib/engine/backends/redis/target.js';
import { exitAfter, stopRequested } from '../../lib/platform/lifecycle.js';
import { counterTarget, redisAddress } from '../../lib/platform/redis/address.js';
import { withTemporaryRedis } from '../local/temporary-redis.js';

type Use<T> = (placing: Pick<Placing, 'redis' | 'signal'>) => Promise<T>;

/**
 * Gives a job in this process its Redis. REDIS_URL is often set for something else, so only
 * COUNTER_REDIS_URL puts load on one that exists. On a signal the job first removes its keys.
 */
export async function withRedis<T>(use: Use<T>): Promise<T> {
  const [counterUrl, serviceUrl] = [process.env.COUNTER_REDIS_URL, process.env.REDIS_URL].map(
    (url) => url?.trim() || undefined,
  );
  const stop = new AbortController();
  void stopRequested().then((signal) => stop.abort(signal));
  const useOn = (target: RedisTarget): Promise<T> =>
    use({ redis: { target, id: randomBytes(8).toString('hex') }, signal: stop.signal });
  try {
    return await (counterUrl
      ? useOn(counterTarget(counterUrl, serviceUrl))
      : withTemporaryRedis((socket) => useOn({ ...redisAddress(socket), from: 'private' })));
  } finally {
    if (stop.signal.aborted) exitAfter(stop.signal.reason as NodeJS.Signals);
  }
}
