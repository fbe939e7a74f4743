// The mutex. It expires, or a client that died holding it would stop all others for good. So a slow
// holder can lose it unawares, and must show its token to write and to release, in one script.
// An add is three round trips, during two of which nobody else can add.
import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { redisKernel, script } from './client.js';

/** Far longer than an add, and short enough to wait out. */
const EXPIRY_MS = 1000;
/** Nothing tells a waiter that the lock is free. This is the shortest pause that a timer gives. */
const PAUSE_MS = 1;

const writeAndRelease = script(
  'writeAndRelease',
  2,
  `if redis.call('GET', KEYS[2]) ~= ARGV[1] then return 0 end
   redis.call('SET', KEYS[1], ARGV[2], 'KEEPTTL')
   return redis.call('DEL', KEYS[2])`,
);

export default redisKernel({
  async add(client) {
    const { redis, key, lockKey, max } = client;
    const token = randomUUID();
    for (; ; client.retries++) {
      if (await redis.set(lockKey, token, 'PX', EXPIRY_MS, 'NX')) {
        const next = Math.min(Number(await redis.get(key)) + 1, max);
        if (await writeAndRelease(redis, key, lockKey, token, next)) return;
      } else {
        await delay(PAUSE_MS);
      }
    }
  },
});
