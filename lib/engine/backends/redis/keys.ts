// The only keys that a job touches, and their removal.
import { setTimeout as delay } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { connectTo } from './connect.js';
import type { RedisTarget } from './target.js';

const PREFIX = 'counterlab:counter:';

/** Redis may still run what it had read from a connection that has since closed. */
const STRAGGLE_MS = 25;
const MOST_REMOVALS = 20;

export interface Keys {
  /** One for the job: a set of its tries, by which a try that was killed is cleaned up after. */
  tries: string;
  count: string;
  lock: string;
  /** Where shards wait for each other. */
  meeting: string;
}

/** Each try has keys of its own, so nothing that an earlier one did, or still does, is counted. */
export function keysOf(job: string, attempt: string): Keys {
  const count = `${PREFIX}${job}:${attempt}`;
  return { tries: PREFIX + job, count, lock: `${count}:lock`, meeting: `${count}:meeting` };
}

/** A late INCR makes the key again with no expiry, so with `mayStraggle` it must be seen to stay away. */
export async function removeTries(
  redis: Redis,
  job: string,
  attempts: string[],
  mayStraggle: boolean,
): Promise<void> {
  if (attempts.length === 0) return;
  const all = attempts.map((attempt) => keysOf(job, attempt));
  const names = all.flatMap(({ count, lock, meeting }) => [count, lock, meeting]);
  // A server that is stopped would run the removal on waking, perhaps ahead of the last adds.
  await redis.ping();
  await redis.del(names);
  for (let removals = 1; mayStraggle && removals < MOST_REMOVALS; removals++) {
    await delay(STRAGGLE_MS);
    if ((await redis.del(names)) === 0) break;
  }
  await redis.srem(all[0]!.tries, attempts);
}

/** For a job of which nothing may run on. Rejects if Redis is away, and the keys then expire. */
export async function removeJobKeys(
  target: RedisTarget,
  job: string,
  shardedAttempt?: string,
): Promise<void> {
  const redis = await connectTo(target);
  try {
    const tries = await redis.smembers(keysOf(job, '').tries);
    await removeTries(redis, job, shardedAttempt ? [...tries, shardedAttempt] : tries, false);
  } finally {
    redis.disconnect();
  }
}
