// How load tests take turns, and how the generators of one keep in step.
import { setTimeout as delay } from 'node:timers/promises';
import type { LoadReport } from '../../result/load-report.js';
import type { RedisLink } from '../redis/link.js';
import { defineScript, type Script } from '../redis/script.js';
import { packed } from './job-record.js';
import { KEYS, START } from './job-scripts.js';

const TURN_POLL_MS = 250;
const MEETING_POLL_MS = 20;
/** Every generator has asked again by then. */
const LEAD_MS = 3 * MEETING_POLL_MS;

/** A test keeps the turn until it ends. The next is the oldest that is due. */
const TAKE_TURN = `${START}
local holder = redis.call('HGET', '${KEYS.totals}', 'loadTurn')
if holder and isOpen(holder) then return holder == ARGV[1] end
for _, id in ipairs(redis.call('ZRANGE', '${KEYS.openLoads}', 0, -1)) do
  if tonumber(isOpen(id) or math.huge) <= now then
    if id == ARGV[1] then redis.call('HSET', '${KEYS.totals}', 'loadTurn', id) end
    return id == ARGV[1]
  end
end
`;

/** Once every generator has left its note: the time since the last did, and all the notes. */
const MEET = `${START}
local id, name, index, count, note = unpack(ARGV)
if not isOpen(id) then return false end
local key, fields = '${KEYS.meetings}' .. id, {}
for at = 0, count - 1 do table.insert(fields, name .. ':' .. at) end
if redis.call('HEXISTS', key, fields[index + 1]) == 0 then
  redis.call('HDEL', key, name)
  redis.call('HSET', key, fields[index + 1], note, name, now)
end
local notes = redis.call('HMGET', key, unpack(fields))
for _, one in ipairs(notes) do if not one then return false end end
return {now - redis.call('HGET', key, name), notes}
`;

/** Returns the first name that was given for a shard. */
const SIGN = `${START}
local id, index, name = unpack(ARGV)
if not isOpen(id) then return name end
redis.call('HSETNX', '${KEYS.meetings}' .. id, 'generator ' .. index, name)
return redis.call('HGET', '${KEYS.meetings}' .. id, 'generator ' .. index)
`;

const SET_WHILE_OPEN = `${START}
if isOpen(ARGV[1]) then redis.call('HSET', ARGV[2] .. ARGV[1], ARGV[3], ARGV[4]) end
`;

/** One generator of one job. */
export interface Attendee {
  id: string;
  index: number;
  count: number;
}

export interface Met<Note> {
  notes: Note[];
  /** From now until the moment at which all go on. It is below 0 for one that heard late. */
  resumeInMs: number;
}

/** A call that waits goes on while Redis fails, and rejects with its signal's reason. */
export class LoadStore {
  readonly #takeTurn: Script<1 | null>;
  readonly #meet: Script<[number, string[]] | null>;
  readonly #sign: Script<string>;
  readonly #setWhileOpen: Script<null>;

  constructor(private readonly link: RedisLink) {
    this.#takeTurn = defineScript(link.redis, 'takeLoadTurn', TAKE_TURN);
    this.#meet = defineScript(link.redis, 'meet', MEET);
    this.#sign = defineScript(link.redis, 'signShard', SIGN);
    this.#setWhileOpen = defineScript(link.redis, 'setWhileOpen', SET_WHILE_OPEN);
  }

  /** The scenario with its secrets, if it has any and the job is open. */
  async secretsOf(id: string, signal: AbortSignal): Promise<string | null> {
    const read = () => this.link.redis.hmget(KEYS.job + id, 'secrets');
    return (await this.#poll(TURN_POLL_MS, signal, read))[0]!;
  }

  /** Resolves with the name of whoever first ran that shard, which is `name` if nobody has. */
  sign(id: string, index: number, name: string, signal: AbortSignal): Promise<string> {
    return this.#poll(TURN_POLL_MS, signal, () => this.#sign(id, index, name));
  }

  /** Two tests at once would each measure the other. */
  async untilTurn(id: string, signal: AbortSignal): Promise<void> {
    await this.#poll(TURN_POLL_MS, signal, () => this.#takeTurn(id));
  }

  /** Only Redis's clock is read, so the hosts' own need not agree. */
  async meet<Note>(
    { id, index, count }: Attendee,
    name: string,
    note: Note,
    signal: AbortSignal,
  ): Promise<Met<Note>> {
    const json = JSON.stringify(note);
    const [sinceMs, notes] = await this.#poll(MEETING_POLL_MS, signal, () =>
      this.#meet(id, name, index, count, json),
    );
    return { notes: notes.map((one) => JSON.parse(one) as Note), resumeInMs: LEAD_MS - sinceMs };
  }

  /** For a meeting that this generator will not wait for. */
  leaveNote({ id, index, count }: Attendee, name: string, note: unknown): void {
    this.#meet(id, name, index, count, JSON.stringify(note)).catch(() => undefined);
  }

  /** It replaces this generator's last one. */
  leaveCheckpoint({ id, index }: Attendee, checkpoint: unknown): void {
    this.#keep(id, KEYS.meetings, `checkpoint ${index}`, JSON.stringify(checkpoint));
  }

  /** Undefined unless every generator has left one. */
  async checkpoints<Checkpoint>({ id, count }: Attendee): Promise<Checkpoint[] | undefined> {
    const names = Array.from({ length: count }, (_, index) => `checkpoint ${index}`);
    const all = await this.link.redis.hmget(KEYS.meetings + id, ...names).catch(() => [null]);
    return all.every((one) => one !== null)
      ? all.map((one) => JSON.parse(one!) as Checkpoint)
      : undefined;
  }

  /** It becomes the job's result, however the job is stopped. */
  keepReportSoFar(id: string, report: LoadReport): void {
    this.#keep(id, KEYS.job, 'soFar', packed(JSON.stringify(report)));
  }

  #keep(id: string, prefix: string, field: string, value: string): void {
    this.#setWhileOpen(id, prefix, field, value).catch(() => undefined);
  }

  async #poll<Reply>(
    everyMs: number,
    signal: AbortSignal,
    ask: () => Promise<Reply | null>,
  ): Promise<Reply> {
    for (; ; await delay(everyMs)) {
      signal.throwIfAborted();
      const reply = await ask().catch((error: unknown) => this.link.note(error));
      if (reply) return reply;
    }
  }
}
