import type { Redis } from 'ioredis';
import type { WorkerInfo } from '../result/job.js';
import type { CoreRate } from '../result/results.js';
import type { Role } from './log.js';
import { defineScript, LUA_NOW, PREFIX, type Script } from './redis/script.js';
import { scaled } from './timeouts.js';

export const BEAT_MS = scaled(1000);
const LIVE_FOR_MS = 4 * BEAT_MS;
/** Until then, a dump lists a silent process as one that did not answer. */
const REMEMBERED_FOR_MS = 30_000;

export interface ProcessInfo {
  id: string;
  role: Role;
  host: string;
  pid: number;
}

export type WorkerBeat = Omit<WorkerInfo, 'sharesCores'>;

export interface Member extends ProcessInfo {
  worker?: WorkerBeat;
  rates?: CoreRate[];
}

const MEMBERS = `${PREFIX}:members`;

/** Keys of two hash slots. A sharded Redis refuses each beat for them, and so never gets a job. */
const IN_TWO_SLOTS = [MEMBERS, `${PREFIX}:open`];

/** Each entry is the time of its beat, then JSON. The removal lets it through a full Redis. */
const BEAT = `${LUA_NOW}
if ARGV[1] then
  redis.call('HDEL', '${MEMBERS}', ARGV[1])
  redis.call('HSET', '${MEMBERS}', ARGV[1], string.format('%.0f', now) .. ARGV[2])
end
local members, entries = {}, redis.call('HGETALL', '${MEMBERS}')
for at = 1, #entries, 2 do
  local time, json = string.match(entries[at + 1], '^(%d+)(.*)$')
  if now - time > ${REMEMBERED_FOR_MS} then redis.call('HDEL', '${MEMBERS}', entries[at])
  else table.insert(members, {now - time, json}) end
end
return {now, members}
`;

export interface Roll {
  /** Redis's clock. */
  now: number;
  live: Member[];
  remembered: Member[];
}

/** Who is running, by heartbeat. A restarted process takes its predecessor's `memberId`. */
export class Fleet {
  readonly #beat: Script<[number, [number, string][]]>;

  constructor(private readonly redis: Redis) {
    this.#beat = defineScript(redis, 'beat', BEAT, IN_TWO_SLOTS.length);
  }

  beat(memberId: string, member: Member): Promise<Roll> {
    return this.#roll(memberId, JSON.stringify(member));
  }

  roll(): Promise<Roll> {
    return this.#roll();
  }

  async leave(memberId: string): Promise<void> {
    await this.redis.hdel(MEMBERS, memberId);
  }

  async #roll(...own: string[]): Promise<Roll> {
    const [now, entries] = await this.#beat(IN_TWO_SLOTS, own);
    const remembered = entries.map(([, json]) => JSON.parse(json) as Member);
    return { now, remembered, live: remembered.filter((_, at) => entries[at]![0] < LIVE_FOR_MS) };
  }
}

/** Two clusters on one machine that may use the same cores take turns on them. */
export const sharesCores = (a: WorkerBeat, b: WorkerBeat): boolean =>
  a.bootId === b.bootId && a.cluster !== b.cluster && a.cores.some((cpu) => b.cores.includes(cpu));

export function workersIn({ live }: Roll): WorkerInfo[] {
  const workers = live.flatMap(({ worker }) => worker ?? []);
  return workers
    .map((worker) => ({
      ...worker,
      sharesCores: workers.some((other) => sharesCores(worker, other)),
    }))
    .sort((a, b) => a.host.localeCompare(b.host) || a.pid - b.pid);
}
