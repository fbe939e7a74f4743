// Every change to a job's record is one script, so that it happens whole and once.
// A full Redis refuses a script only if its first write could add data. Those that finish accepted
// work therefore start with a removal.
import { RECORD_VERSION } from './job-record.js';
import { CHANNELS, LUA_NOW, PREFIX } from '../redis/link.js';

export const KEYS = {
  /** Followed by the job's id. */
  job: `${PREFIX}:job:`,
  /** Every job, by the order of admission. */
  index: `${PREFIX}:index`,
  /** Jobs that have not ended, by when they are due. */
  open: `${PREFIX}:open`,
  /** The others, by when they ended. */
  ended: `${PREFIX}:ended`,
  /** The token bucket, and how many jobs were ever admitted and ended. */
  totals: `${PREFIX}:totals`,
  /** From an idempotency key, or a schedule, to its job. */
  claims: `${PREFIX}:claims`,
};

const START = `${LUA_NOW}
local function keyOf(id) return '${KEYS.job}' .. id end
local function isOpen(id) return redis.call('ZSCORE', '${KEYS.open}', id) end
`;

const FORGET = `
local function forget(id)
  local claim = redis.call('HGET', keyOf(id), 'claim')
  if claim and redis.call('HGET', '${KEYS.claims}', claim) == id then
    redis.call('HDEL', '${KEYS.claims}', claim)
  end
  redis.call('DEL', keyOf(id))
  for _, set in ipairs({'${KEYS.index}', '${KEYS.open}', '${KEYS.ended}'}) do
    redis.call('ZREM', set, id)
  end
end
`;

export const ADMIT = `${START}
local id, request, carrier, hosts, claim, fingerprint = unpack(ARGV, 1, 6)
local delay, deadline = tonumber(ARGV[7]), tonumber(ARGV[8])
local rate, burst, maxDepth = tonumber(ARGV[9]), tonumber(ARGV[10]), tonumber(ARGV[11])

-- This command sat in a socket while Redis was stopped, and its sender has been refused.
if now > deadline then return {'late'} end

local earlier = claim ~= '' and redis.call('HGET', '${KEYS.claims}', claim)
if earlier and fingerprint == '' then
  if isOpen(earlier) then return {'overlap'} end
elseif earlier then
  if redis.call('HGET', keyOf(earlier), 'fingerprint') ~= fingerprint then return {'conflict'} end
  redis.call('HSET', keyOf(earlier), 'confirmed', 1)
  return {'repeat', redis.call('HGETALL', keyOf(earlier))}
end

if redis.call('ZCARD', '${KEYS.open}') >= maxDepth then return {'queue-full'} end
local bucket = redis.call('HMGET', '${KEYS.totals}', 'tokens', 'filledAt')
local earned = math.max(0, now - (bucket[2] or now)) * rate / 1000
local tokens = math.min(burst, (bucket[1] or burst) + earned)
if tokens < 1 then return {'rate-limited'} end
redis.call('HSET', '${KEYS.totals}', 'tokens', tokens - 1, 'filledAt', now)

redis.call('HSET', keyOf(id), 'v', ${RECORD_VERSION}, 'request', request, 'carrier', carrier,
  'state', delay > 0 and 'delayed' or 'queued', 'attempts', 0, 'createdAt', now, 'dueAt', now + delay)
if hosts ~= '' then redis.call('HSET', keyOf(id), 'hosts', hosts) end
if claim ~= '' then
  redis.call('HSET', keyOf(id), 'claim', claim, 'fingerprint', fingerprint)
  redis.call('HSET', '${KEYS.claims}', claim, id)
end
redis.call('ZADD', '${KEYS.index}', redis.call('HINCRBY', '${KEYS.totals}', 'admitted', 1), id)
redis.call('ZADD', '${KEYS.open}', now + delay, id)
return {'admitted', now}
`;

/** A job that a retry has since been told of is no longer a refused one. */
export const WITHDRAW = `${START}${FORGET}
if redis.call('HEXISTS', keyOf(ARGV[1]), 'confirmed') == 0 then forget(ARGV[1]) end
`;

/** Each part of a job has its own count, and the job shows the highest. */
export const ATTEMPT = `${START}
local id, part, change, limit, cause = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4]), ARGV[5]
if not isOpen(id) then return false end
local key = keyOf(id)
redis.call('HDEL', key, part == '' and 'progress' or 'nothing')
local attempt = redis.call('HINCRBY', key, 'attempts:' .. part, change)
local request, attempts, dueAt = unpack(redis.call('HMGET', key, 'request', 'attempts', 'dueAt'))
local shown = math.min(limit, part == '' and attempt or math.max(attempt, tonumber(attempts)))
redis.call('HSET', key, 'attempts', shown)
if cause ~= '' then redis.call('HSET', key, 'retriedAfter', cause)
elseif part == '' then redis.call('HSET', key, 'state', 'queued') end
return {request, attempt, now - dueAt}
`;

export const PROGRESS = `${START}
local id, sinceStart, progress = unpack(ARGV)
if not isOpen(id) then return end
redis.call('HSET', keyOf(id), 'state', 'running')
redis.call('HSETNX', keyOf(id), 'startedAt', now - sinceStart)
if progress ~= '' then redis.call('HSET', keyOf(id), 'progress', progress) end
`;

/** Only the first call for a job changes anything. */
export const END = `${START}
local id, state, field, value, sinceStart = unpack(ARGV)
if redis.call('ZREM', '${KEYS.open}', id) == 0 then return 0 end
local key = keyOf(id)
redis.call('HDEL', key, 'progress', 'carrier', 'attempts:')
redis.call('HSET', key, 'state', state, 'endedAt', now)
if field ~= '' then redis.call('HSET', key, field, value) end
if sinceStart ~= '' then redis.call('HSETNX', key, 'startedAt', now - sinceStart) end
redis.call('ZADD', '${KEYS.ended}', now, id)
redis.call('HINCRBY', '${KEYS.totals}', 'ended', 1)
redis.call('PUBLISH', '${CHANNELS.ended}', id .. '\\n' .. cjson.encode(redis.call('HGETALL', key)))
-- Its other parts, or an earlier attempt that only lost its lock, may still be running.
if state ~= 'completed' or redis.call('HGET', key, 'attempts') ~= '1' then
  redis.call('PUBLISH', '${CHANNELS.stop}', id)
end
return 1
`;

export const EXPIRE = `${START}${FORGET}
local keepCount, keepMs, batch = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local tooMany = redis.call('ZCARD', '${KEYS.ended}') - keepCount
local tooOld = redis.call('ZCOUNT', '${KEYS.ended}', '-inf', now - keepMs)
local count = math.min(batch, math.max(tooMany, tooOld))
if count == 0 then return 0 end
for _, id in ipairs(redis.call('ZRANGE', '${KEYS.ended}', 0, count - 1)) do forget(id) end
return count
`;

/** Open jobs that are due and that no queue holds, and those that wait for named hosts. */
export const OVERDUE = `${START}
local stranded, addressed = {}, {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', '${KEYS.open}', '-inf', now - ARGV[1], 'LIMIT', 0, ARGV[2])) do
  local carrier, hosts = unpack(redis.call('HMGET', keyOf(id), 'carrier', 'hosts'))
  local list = redis.call('EXISTS', carrier or '') == 0 and stranded or hosts and addressed
  if list then table.insert(list, redis.call('HGET', keyOf(id), 'request') or nil) end
end
return {stranded, addressed}
`;
