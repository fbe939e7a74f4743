// Compare-and-swap. After WATCH, EXEC does nothing if anyone has written the key since. A try is
// three round trips, and of the clients that try together one wins: more clients, fewer adds.
import { redisKernel, throwAnyErrorIn } from './client.js';

export default redisKernel({
  async add(client) {
    const { redis, key, max } = client;
    for (; ; client.retries++) {
      await redis.watch(key);
      const seen = Number(await redis.get(key));
      if (seen >= max) return redis.unwatch();
      const replies = await redis
        .multi()
        .set(key, seen + 1, 'KEEPTTL')
        .exec();
      if (replies !== null) return throwAnyErrorIn(replies);
    }
  },
});
