// Every change to a job's record is one script, so that it happens whole and once. A worker's may
// arrive twice after a lost reply, so none of those adds to a count.
// A full Redis refuses a script only if its first write could add data. Those that finish accepted
// work therefore start with a removal.
import { LIMITS } from '../../spec/limits.js';
import { LUA_NOW, PREFIX } from '../redis/script.js';
import { PACKED_FIELD, RECORD_VERSIONS } from './job-record.js';

export const KEYS = {
  /** Followed by the job's id. */
  job: `${PREFIX}:job:`,
  /** Every job but load tests' requests, by the order of admission. */
  index: `${PREFIX}:index`,
  /** Jobs that have not ended, by when they are due. */
  open: `${PREFIX}:open`,
  /** The others, by when they ended. */
  ended: `${PREFIX}:ended`,
  /** The token bucket, how many jobs were ever admitted and ended, and the bytes of those kept. */
  totals: `${PREFIX}:totals`,
  /** From an idempotency key, or a schedule, to its job. */
  claims: `${PREFIX}:claims`,
  /** Every load job, by the order of admission. */
  loads: `${PREFIX}:loads`,
  /** The same, until a sweep has seen that they ended. */
  openLoads: `${PREFIX}:open-loads`,
  /** From then on, in place of `ended`, where other jobs would crowd them out. */
  endedLoads: `${PREFIX}:ended-loads`,
  /** In place of `index` and `ended`, for load tests' requests, which would crowd others out. */
  loadRequests: `${PREFIX}:load-requests`,
  endedLoadRequests: `${PREFIX}:ended-load-requests`,
  /** Redis jobs whose shards have asked to run, in the order in which they first did. */
  heats: `${PREFIX}:heats`,
  /** Followed by a load job's id: what its generators have told each other. */
  meetings: `${PREFIX}:meetings:`,
};

/** What Redis spends on a kept job besides its request and its ending. */
const RECORD_BYTES = 1200;

export const START = `${LUA_NOW}
local function keyOf(id) return '${KEYS.job}' .. id end
local function isOpen(id) return redis.call('ZSCORE', '${KEYS.open}', id) end
`;

/** The first two arguments are a lock and its token. The API has none, and needs none. */
const AS_OWNER = `${START}
if ARGV[1] ~= '' and redis.call('GET', ARGV[1]) ~= ARGV[2] then return false end
`;

/** Gathers members of sorted sets, so that each set takes one command. */
const BATCHED_ADDS = `
local added = {}
local function add(set, score, id)
  added[set] = added[set] or {}
  table.insert(added[set], score)
  table.insert(added[set], id)
end
local function flushAdds()
  for set, members in pairs(added) do redis.call('ZADD', set, unpack(members)) end
end
`;

const FORGET = `
local function forget(id)
  local claim, bytes, isRequest = unpack(redis.call('HMGET', keyOf(id), 'claim', 'bytes', 'loadRequest'))
  if claim and redis.call('HGET', '${KEYS.claims}', claim) == id then
    redis.call('HDEL', '${KEYS.claims}', claim)
  end
  redis.call('DEL', keyOf(id))
  redis.call('ZREM', '${KEYS.open}', id)
  redis.call('ZREM', isRequest and '${KEYS.loadRequests}' or '${KEYS.index}', id)
  redis.call('ZREM', isRequest and '${KEYS.endedLoadRequests}' or '${KEYS.ended}', id)
  if bytes then redis.call('HINCRBY', '${KEYS.totals}', 'keptBytes', -bytes) end
  return tonumber(bytes) or 0
end
`;

/** Judges each job alone, in order. Returns the time, and for each job a word or an earlier job's id. */
export const ADMIT = `${START}${BATCHED_ADDS}
local deadline, rate, burst, maxDepth = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local tokens, filledAt, serial = unpack(redis.call('HMGET', '${KEYS.totals}', 'tokens', 'filledAt', 'admitted'))
tokens = math.min(burst, (tokens or burst) + math.max(0, now - (filledAt or now)) * rate / 1000)
serial = tonumber(serial) or 0
-- Load jobs have a limit of their own, so that they take no place from their requests.
local loads = 0
for _, id in ipairs(redis.call('ZRANGE', '${KEYS.openLoads}', 0, -1)) do
  if isOpen(id) then loads = loads + 1 end
end
local room = maxDepth - redis.call('ZCARD', '${KEYS.open}') + loads
local isNew = {}

local function admit(id, request, taskKey, hosts, claim, fingerprint, delay, kind, secrets)
  -- This command sat in a socket while Redis was stopped, and its senders have been refused.
  if now > deadline then return 'late' end

  local earlier = claim ~= '' and redis.call('HGET', '${KEYS.claims}', claim)
  if earlier and fingerprint == '' then
    if isNew[earlier] or isOpen(earlier) then return 'overlap' end
  elseif earlier then
    if redis.call('HGET', keyOf(earlier), 'fingerprint') ~= fingerprint then return 'conflict' end
    if not isNew[earlier] then redis.call('HSET', keyOf(earlier), 'confirmed', 1) end
    return {earlier}
  end

  local isLoad = kind == 'load'
  if isLoad and loads >= ${LIMITS.openLoads} then return 'loads-full' end
  if not isLoad and room < 1 then return 'queue-full' end
  if tokens < 1 then return 'rate-limited' end
  tokens, serial, isNew[id] = tokens - 1, serial + 1, true

  redis.call('HSET', keyOf(id), 'v', '${RECORD_VERSIONS.plain}', 'request', request, 'carrier', taskKey,
    'state', delay == '0' and 'queued' or 'delayed', 'attempts', '0', 'createdAt', now, 'dueAt', now + delay)
  if hosts ~= '' then redis.call('HSET', keyOf(id), 'hosts', hosts) end
  if secrets ~= '' then redis.call('HSET', keyOf(id), 'secrets', secrets) end
  if claim ~= '' then
    redis.call('HSET', keyOf(id), 'claim', claim, 'fingerprint', fingerprint)
    redis.call('HSET', '${KEYS.claims}', claim, id)
  end
  if isLoad then
    loads = loads + 1
    add('${KEYS.loads}', serial, id)
    add('${KEYS.openLoads}', serial, id)
  else room = room - 1 end
  if kind == 'load-request' then redis.call('HSET', keyOf(id), 'loadRequest', 1) end
  add(kind == 'load-request' and '${KEYS.loadRequests}' or '${KEYS.index}', serial, id)
  add('${KEYS.open}', now + delay, id)
  return 'admitted'
end

local answers = {}
for at = 5, #ARGV, 9 do table.insert(answers, admit(unpack(ARGV, at, at + 8))) end
if next(isNew) then
  redis.call('HSET', '${KEYS.totals}', 'tokens', tokens, 'filledAt', now, 'admitted', serial)
  flushAdds()
end
return {now, answers}
`;

/** A job that a retry has since been told of is no longer a refused one. */
export const WITHDRAW = `${START}${FORGET}
if redis.call('HEXISTS', keyOf(ARGV[1]), 'confirmed') == 0 then forget(ARGV[1]) end
`;

/** Reads the jobs that are still open. One whose last worker was lost is queued again. */
export const TAKE = `${AS_OWNER}
local part, cause, jobs = ARGV[3], ARGV[4], {}
for at = 5, #ARGV do
  local key = keyOf(ARGV[at])
  local request, state, endedAt, dueAt, attempts =
    unpack(redis.call('HMGET', key, 'request', 'state', 'endedAt', 'dueAt', 'attempts:' .. part))
  if request and not endedAt then
    local isRequeued = part == '' and state ~= 'queued'
    if isRequeued or cause ~= '' then redis.call('HDEL', key, 'progress') end
    if cause ~= '' then redis.call('HSET', key, 'retriedAfter', cause)
    elseif isRequeued then redis.call('HSET', key, 'state', 'queued') end
    table.insert(jobs, {request, tonumber(attempts) or 0, now - dueAt})
  end
end
return jobs
`;

/** Each part of a job has its own count, and the job shows the highest. */
export const COUNT = `${AS_OWNER}
local id, part, count, state = unpack(ARGV, 3)
if not isOpen(id) then return 1 end
local key = keyOf(id)
redis.call('HDEL', key, 'progress')
redis.call('HSET', key, 'attempts:' .. part, count)
local shown = 0
for _, name in ipairs(redis.call('HKEYS', key)) do
  if string.find(name, '^attempts:') then shown = math.max(shown, redis.call('HGET', key, name)) end
end
redis.call('HSET', key, 'attempts', shown)
-- A job of parts is running from its first part's start, unless that too is undone.
if part == '' or state == 'running' or shown == 0 then redis.call('HSET', key, 'state', state) end
if state == 'running' then redis.call('HSETNX', key, 'startedAt', now) end
return 1
`;

/**
 * May a host run one of a redis job's shards? Jobs take turns, or two could each hold a core that the
 * other waits for. A host gets its share of the shards, or any number after a wait.
 */
export const ASSIGN_SHARD = `${AS_OWNER}
local id, heat, part, host, share, patienceMs = unpack(ARGV, 3)
if not isOpen(id) then return 'assigned' end
-- It removes nothing, and lets the script through a full Redis.
redis.call('ZREM', '${KEYS.heats}', '')
local last = redis.call('ZRANGE', '${KEYS.heats}', -1, -1, 'WITHSCORES')[2]
redis.call('ZADD', '${KEYS.heats}', 'NX', (last or 0) + 1, id)
while true do
  local first = redis.call('ZRANGE', '${KEYS.heats}', 0, 0)[1]
  if first == id then break elseif isOpen(first) then return 'later' end
  redis.call('ZREM', '${KEYS.heats}', first)
end
local shards = cjson.decode(redis.call('HGET', keyOf(id), 'seats') or '{}')
if shards.heat ~= heat then shards = {heat = heat, since = now, hosts = {}} end
local assigned = 0
for other, its in pairs(shards.hosts) do
  if its == host and other ~= part then assigned = assigned + 1 end
end
if assigned >= tonumber(share) and now - shards.since < tonumber(patienceMs) then return 'elsewhere' end
shards.hosts[part] = host
redis.call('HSET', keyOf(id), 'seats', cjson.encode(shards))
return 'assigned'
`;

export const PROGRESS = `${AS_OWNER}
if isOpen(ARGV[3]) then redis.call('HSET', keyOf(ARGV[3]), 'progress', ARGV[4]) end
`;

/** A write that changes nothing: it shows that Redis takes them, and that the lock is the caller's. */
export const CONFIRM = `${AS_OWNER}
redis.call('HDEL', '${KEYS.totals}', 'nothing')
return 1
`;

/** Only the first ending of a job changes anything. Returns the ids of those that were. */
export const END = `${AS_OWNER}${BATCHED_ADDS}
local endedChannel, stopChannel = ARGV[3], ARGV[4]
local ids, news, allBytes = {}, {}, 0
for at = 5, #ARGV, 6 do
  local id, state, field, value, sinceStart, attempts = unpack(ARGV, at, at + 5)
  if redis.call('ZREM', '${KEYS.open}', id) == 1 then
    local key = keyOf(id)
    local soFar = state ~= 'completed' and redis.call('HGET', key, 'soFar')
    local bytes = ${RECORD_BYTES} + redis.call('HSTRLEN', key, 'request') + #value + #(soFar or '')
    local fields = {'state', state, 'endedAt', now, 'bytes', bytes}
    local function set(name, to) fields[#fields + 1], fields[#fields + 2] = name, to end
    if field ~= '' then set(field, value) end
    if soFar then set('${PACKED_FIELD}', soFar) end
    if soFar or field == '${PACKED_FIELD}' then set('v', '${RECORD_VERSIONS.packed}') end
    if attempts ~= '' then set('attempts', attempts) end
    redis.call('HDEL', key, 'progress', 'carrier', 'attempts:', 'seats', 'secrets', 'soFar')
    redis.call('HSET', key, unpack(fields))
    if sinceStart ~= '' then redis.call('HSETNX', key, 'startedAt', now - sinceStart) end

    allBytes = allBytes + bytes
    local isRequest = redis.call('HEXISTS', key, 'loadRequest') == 1
    add(isRequest and '${KEYS.endedLoadRequests}' or '${KEYS.ended}', now, id)
    table.insert(ids, id)
    table.insert(news, id .. ' ' .. cjson.encode(redis.call('HGETALL', key)))
    if state ~= 'completed' then redis.pcall('PUBLISH', stopChannel, id) end
  end
end
if #ids == 0 then return ids end
flushAdds()
redis.call('HINCRBY', '${KEYS.totals}', 'ended', #ids)
redis.call('HINCRBY', '${KEYS.totals}', 'keptBytes', allBytes)
redis.pcall('PUBLISH', endedChannel, table.concat(news, '\\n'))
return ids
`;

/**
 * Forgets the oldest ended jobs, while there are too many, too old or too large. Each of the three
 * sets has its own count. Load tests' requests are the first to go for room, and their reports the last.
 */
export const EXPIRE = `${START}${FORGET}
local keepCount, keepMs, keepBytes, batch = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
for _, id in ipairs(redis.call('ZRANGE', '${KEYS.openLoads}', 0, -1)) do
  if not isOpen(id) then
    local endedAt = redis.call('ZSCORE', '${KEYS.ended}', id)
    redis.call('ZREM', '${KEYS.openLoads}', id)
    redis.call('DEL', '${KEYS.meetings}' .. id)
    redis.call('ZREM', endedAt and '${KEYS.ended}' or '${KEYS.loads}', id)
    if endedAt then redis.call('ZADD', '${KEYS.endedLoads}', endedAt, id) end
  end
end

local tooLarge = (redis.call('HGET', '${KEYS.totals}', 'keptBytes') or 0) - keepBytes
local function trim(set, most)
  local tooMany, tooOld = redis.call('ZCARD', set) - most, redis.call('ZCOUNT', set, '-inf', now - keepMs)
  local count = math.min(batch, math.max(tooMany, tooOld))
  local looked, forgotten = tooLarge > 0 and batch or count, {}
  for _, id in ipairs(looked > 0 and redis.call('ZRANGE', set, 0, looked - 1) or {}) do
    if #forgotten >= count and tooLarge <= 0 then break end
    tooLarge = tooLarge - forget(id)
    table.insert(forgotten, id)
  end
  return forgotten
end

for _, set in ipairs({'${KEYS.endedLoadRequests}', '${KEYS.ended}'}) do
  if #trim(set, keepCount) == batch then return batch end
end
for _, id in ipairs(trim('${KEYS.endedLoads}', math.min(keepCount, ${LIMITS.keptLoads}))) do
  redis.call('ZREM', '${KEYS.endedLoads}', id)
  redis.call('ZREM', '${KEYS.loads}', id)
end
return 0
`;

/** Open jobs that are due and that no queue holds, and those that wait for named hosts. */
export const OVERDUE = `${START}
local stranded, addressed = {}, {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', '${KEYS.open}', '-inf', now - ARGV[1], 'LIMIT', 0, ARGV[2])) do
  local taskKey, hosts = unpack(redis.call('HMGET', keyOf(id), 'carrier', 'hosts'))
  local list = redis.call('EXISTS', taskKey or '') == 0 and stranded or hosts and addressed
  local request = list and redis.call('HGET', keyOf(id), 'request')
  if request then table.insert(list, {request, taskKey}) end
end
return {stranded, addressed}
`;

/**
 * Open jobs that a load test sent, if that test is the one given or is a job that has ended. Their
 * idempotency keys start with its id. Returns the request, task and start of each.
 */
export const LEFT_BY_LOAD_TESTS = `${START}
local stopped, looked, most, jobs = ARGV[1], ARGV[2], tonumber(ARGV[3]), {}
for _, id in ipairs(redis.call('ZRANGE', '${KEYS.open}', 0, looked - 1)) do
  local isRequest, claim = unpack(redis.call('HMGET', keyOf(id), 'loadRequest', 'claim'))
  local test = isRequest and claim and string.match(claim, '^key ([^:]+):')
  if test and (test == stopped or redis.call('ZSCORE', '${KEYS.loads}', test) and not isOpen(test)) then
    table.insert(jobs, redis.call('HMGET', keyOf(id), 'request', 'carrier', 'startedAt'))
    if #jobs == most then break end
  end
end
return jobs
`;
