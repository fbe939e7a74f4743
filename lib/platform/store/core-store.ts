// The cores of one machine, as the worker hosts on it share them.
import type { Redis } from 'ioredis';
import { defineScript, LUA_NOW, PREFIX, type Script } from '../redis/script.js';
import { scaled } from '../timeouts.js';

/** A lease that is not renewed for this long is a dead or frozen process's. */
const LAPSES_AFTER_MS = scaled(6000);

/**
 * Adds or renews a lease, and returns its cores once it has them. An earlier lease that is still
 * waiting reserves all that it may use, so a wide job is not starved.
 */
const LEASE = `${LUA_NOW}
local key, id, own = ARGV[1], ARGV[2], cjson.decode(ARGV[3])
local entries, others, last = redis.call('HGETALL', key), {}, 0
for at = 1, #entries, 2 do
  local lease = cjson.decode(entries[at + 1])
  if now - lease.seenAt > ${LAPSES_AFTER_MS} then redis.call('HDEL', key, entries[at])
  elseif entries[at] == id then own.place, own.cpus = lease.place, own.cpus or lease.cpus
  else
    table.insert(others, lease)
    last = math.max(last, lease.place)
  end
end
own.place, own.seenAt = own.place or last + 1, now

local taken, free = {}, {}
for _, lease in ipairs(others) do
  for _, cpu in ipairs(lease.cpus or lease.place < own.place and lease.usable or {}) do taken[cpu] = true end
end
for _, cpu in ipairs(own.usable) do
  if not taken[cpu] and #free < own.count then table.insert(free, cpu) end
end
if not own.cpus and #free == own.count then own.cpus = free end
-- The removal lets it through a full Redis.
redis.call('HDEL', key, id)
redis.call('HSET', key, id, cjson.encode(own))
redis.call('PEXPIRE', key, ${LAPSES_AFTER_MS})
return own.cpus or false
`;

export interface CoreRequest {
  id: string;
  count: number;
  /** The host's cores, in order of preference. */
  usable: number[];
  /** Those that it has already. */
  cpus?: number[];
}

export class CoreStore {
  readonly #lease: Script<number[] | null>;
  readonly #key: string;

  constructor(
    private readonly redis: Redis,
    machine: string,
  ) {
    this.#lease = defineScript(redis, 'leaseCores', LEASE);
    this.#key = `${PREFIX}:cores:${machine}`;
  }

  /** Null until it is this request's turn. Call it again and again, until `release`. */
  lease({ id, ...request }: CoreRequest): Promise<number[] | null> {
    return this.#lease(this.#key, id, JSON.stringify(request));
  }

  async release(id: string): Promise<void> {
    await this.redis.hdel(this.#key, id);
  }
}
