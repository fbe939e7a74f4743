// One run of all of a job's shards on one key. They start together, and the last to finish has the
// total. What a lost shard added cannot be taken out again, so if one restarts, all run again on a new key.
import { setTimeout as delay } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { SHARD_LOST } from '../../../result/failure.js';
import type { ShardFinish } from '../../../result/figures.js';
import { now, toEpoch } from '../../machine/clock.js';
import type { Keys } from './keys.js';
import type { RedisJob } from './target.js';

/** For shards that are still waiting for cores. After this, those that are there start. */
const PATIENCE_MS = 5000;
const POLL_MS = 20;
/** Every shard has asked again by then, and told its threads. */
const LEAD_MS = 100;

const ARRIVE = `
local count, meeting, index, lifeMs = KEYS[1], KEYS[2], ARGV[1], ARGV[2]
if redis.call('HSETNX', meeting, 'shard ' .. index, 1) == 0 then
  redis.call('HSET', meeting, 'invalid', 1)
elseif redis.call('HINCRBY', meeting, 'arrived', 1) == 1 then
  redis.call('SET', count, 0)
end
redis.call('PEXPIRE', count, lifeMs)
redis.call('PEXPIRE', meeting, lifeMs)`;

/** Returns Redis's time, and the start once it is set; both in microseconds. */
const POLL_START = `
local meeting, shards, clock = KEYS[1], tonumber(ARGV[1]), redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]
local arrived, invalid, since, start = unpack(redis.call('HMGET', meeting, 'arrived', 'invalid', 'since', 'start'))
if invalid or not arrived then return false end
if not since then redis.call('HSET', meeting, 'since', string.format('%.0f', now)) end
if not start and (tonumber(arrived) == shards or now - (since or now) > ${PATIENCE_MS}e3) then
  start = now + ${LEAD_MS}e3
  redis.call('HSET', meeting, 'start', string.format('%.0f', start))
end
return {now, tonumber(start) or 0}`;

const FINISH = `
if redis.call('EXISTS', KEYS[2]) == 0 then return 0 end
return redis.call('HINCRBY', KEYS[2], 'finished', 1)`;

/** One shard's part in it. Only Redis's clock is shared, so the hosts' own need not agree. */
export class ShardedAttempt {
  /** Redis's clock less ours. */
  #aheadMs = 0;

  constructor(
    readonly keys: Keys,
    private readonly self: NonNullable<RedisJob['shard']>,
  ) {}

  /** Resolves with when to start, by `now`. Rejects with `SHARD_LOST`. */
  async join(redis: Redis, lifeMs: number, signal: AbortSignal): Promise<number> {
    const { count, meeting } = this.keys;
    await redis.eval(ARRIVE, 2, count, meeting, this.self.index, lifeMs);
    for (; ; await delay(POLL_MS)) {
      signal.throwIfAborted();
      const askedAt = now();
      const seen = (await redis.eval(POLL_START, 1, meeting, this.self.count)) as
        [number, number] | null;
      if (!seen) throw SHARD_LOST;
      const [ours, [theirs, start]] = [(askedAt + now()) / 2, seen];
      this.#aheadMs = theirs / 1000 - toEpoch(ours);
      if (start > 0) return ours + (start - theirs) / 1000;
    }
  }

  /** Call it before the count is read. The shard whose place is last then reads every add. */
  async finish(redis: Redis): Promise<Omit<ShardFinish, 'total'>> {
    const place = (await redis.eval(FINISH, 2, this.keys.count, this.keys.meeting)) as number;
    return { name: this.self.name, place, aheadMs: this.#aheadMs };
  }
}
