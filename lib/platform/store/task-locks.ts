// BullMQ's locks run out by the clock, which goes on while Redis is paused or failing over. So ours
// are given a life that no outage reaches, and are taken from an owner that has stopped renewing.
import type { Redis } from 'ioredis';
import { defineScript, LUA_NOW, PREFIX, type Script } from '../redis/script.js';

/** BullMQ's lock on a task. Each taking of the task has a new token. */
export interface Lock {
  key: string;
  token: string;
}

export const LOCK_LIFE_MS = 30 * 24 * 3_600_000;

/** Redis must have taken writes for this long in a row, with none of them a renewal. */
const ABANDONED_AFTER_MS = 6000;
/** Every worker calls each second, so a longer gap was Redis's, or nobody was there to see. */
const OUTAGE_MS = 2500;
/** Workers of version 1 set locks of a few seconds, which run out by themselves. */
const SHORT_LOCK_MS = 60_000;

const KEEP = `${LUA_NOW}
local queues, locks = cjson.decode(ARGV[1]), cjson.decode(ARGV[2])
local seenAt, steadyAt = unpack(redis.call('HMGET', '${PREFIX}:steady', 'seenAt', 'since'))
if not seenAt or math.abs(now - seenAt) > ${OUTAGE_MS} then steadyAt = now end
redis.call('HSET', '${PREFIX}:steady', 'seenAt', now, 'since', steadyAt)

local lost = {}
for _, lock in ipairs(locks) do
  if redis.call('GET', lock.key) == lock.token then redis.call('PEXPIRE', lock.key, '${LOCK_LIFE_MS}')
  else table.insert(lost, lock.token) end
end

if now - steadyAt < ${ABANDONED_AFTER_MS} then return lost end
for _, queue in ipairs(queues) do
  for _, task in ipairs(redis.call('LRANGE', queue .. 'active', 0, -1)) do
    local key = queue .. task .. ':lock'
    local left = redis.call('PTTL', key)
    if left > ${SHORT_LOCK_MS} and ${LOCK_LIFE_MS} - left > ${ABANDONED_AFTER_MS} then redis.call('DEL', key) end
  end
end
return lost
`;

export class TaskLocks {
  readonly #keep: Script<string[]>;

  constructor(redis: Redis) {
    this.#keep = defineScript(redis, 'keepLocks', KEEP);
  }

  /**
   * Call it each second. It renews `held`, and returns the tokens of those that are another's now.
   * It also removes abandoned locks in `queues`, each given as the start of its keys, and BullMQ
   * then puts their tasks back.
   */
  keep(held: Lock[], queues: string[]): Promise<string[]> {
    return this.#keep(JSON.stringify(queues), JSON.stringify(held));
  }
}
