// BullMQ's locks run out by the clock, which goes on while Redis is paused or failing over. So ours
// are given a life that no outage reaches, and are taken from an owner that has stopped renewing.
import type { Redis } from 'ioredis';
import { defineScript, LUA_NOW, PREFIX, type Script } from '../redis/script.js';
import { scaled } from '../timeouts.js';

/** BullMQ's lock on a task. The token tells one taker from another. */
export interface TaskLock {
  key: string;
  token: string;
}

/** A worker process. Its `id` is its `workerId`, a dash and more, and is the name of its BullMQ workers. */
export interface Holder {
  workerId: string;
  id: string;
}

export const LOCK_LIFE_MS = 30 * 24 * 3_600_000;

/** Redis must have taken writes for this long in a row, with none of them a renewal. */
const ABANDONED_AFTER_MS = scaled(6000);
/** Every worker calls each second, so a longer gap was Redis's, or nobody was there to see. */
const OUTAGE_MS = scaled(2500);

const KEEP = `${LUA_NOW}
local queues, locks, workerId, me = cjson.decode(ARGV[1]), cjson.decode(ARGV[2]), ARGV[3] .. '-', ARGV[4]
local seenAt, steadyAt = unpack(redis.call('HMGET', '${PREFIX}:steady', 'seenAt', 'since'))
if not seenAt or math.abs(now - seenAt) > ${OUTAGE_MS} then steadyAt = now end
redis.call('HSET', '${PREFIX}:steady', 'seenAt', now, 'since', steadyAt)

local lost = {}
for at, lock in ipairs(locks) do
  if redis.call('GET', lock.key) == lock.token then redis.call('PEXPIRE', lock.key, '${LOCK_LIFE_MS}')
  else table.insert(lost, at - 1) end
end

local isSteady = now - steadyAt >= ${ABANDONED_AFTER_MS}
for _, queue in ipairs(queues) do
  for _, task in ipairs(redis.call('LRANGE', queue .. 'active', 0, -1)) do
    local key = queue .. task .. ':lock'
    local left = redis.call('PTTL', key)
    local isAbandoned = isSteady and ${LOCK_LIFE_MS} - left > ${ABANDONED_AFTER_MS}
    -- A worker id is given to a new process only when the last one has exited.
    local taker = redis.call('HGET', queue .. task, 'pb') or ''
    local isPredecessors = taker ~= me and string.sub(taker, 1, #workerId) == workerId
    if isAbandoned or isPredecessors then redis.call('DEL', key) end
  end
end
return lost
`;

export class TaskLocks {
  readonly #keep: Script<number[]>;

  constructor(
    redis: Redis,
    private readonly self: Holder,
  ) {
    this.#keep = defineScript(redis, 'keepLocks', KEEP);
  }

  /**
   * Call it each second. It renews `held`, and returns those that are another's now.
   * It also removes abandoned locks in `queues`, each given as the start of its keys, and BullMQ
   * then puts their tasks back.
   */
  async keep(held: TaskLock[], queues: string[]): Promise<TaskLock[]> {
    const { workerId, id } = this.self;
    const lost = await this.#keep(JSON.stringify(queues), JSON.stringify(held), workerId, id);
    return lost.map((at) => held[at]!);
  }
}
