import { randomUUID } from 'node:crypto';
import { ROOT_CONTEXT } from '@opentelemetry/api';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { refuse, within } from '../../../lib/spec/input/input-error.js';
import type { Schedule } from '../../../lib/result/job.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import { parseSpec } from '../../../lib/spec/check/parse-spec.js';
import { withSecrets } from '../../../lib/spec/load/secrets.js';
import type { Spec } from '../../../lib/spec/spec.js';
import { causeOf, type Log } from '../../../lib/platform/log.js';
import { defineScript, LUA_NOW, PREFIX, type Script } from '../../../lib/platform/redis/script.js';
import { endSpan, startSpan } from '../../../lib/platform/telemetry/tracing.js';
import type { Admission } from './admission.js';
import { Refused } from '../http/problems.js';

export const SCHEDULE_QUEUE = 'schedules';

/** What BullMQ keeps of a schedule. This is a stored format: later releases must go on reading it. */
export interface Tick {
  schedule: string;
  spec: Spec;
  preset?: string;
  secrets?: string;
}

/** Schedules that are being made, by when their place is given up. */
const RESERVED = `${PREFIX}:reserved-schedules`;
const RESERVED_FOR_MS = 10_000;

/** BullMQ cannot count and add in one step, so a request first reserves a place within the limit. */
const RESERVE = `${LUA_NOW}
local schedules, id = unpack(ARGV)
redis.call('ZREMRANGEBYSCORE', '${RESERVED}', '-inf', now)
local count = redis.call('ZCARD', schedules)
for _, other in ipairs(redis.call('ZRANGE', '${RESERVED}', 0, -1)) do
  if not redis.call('ZSCORE', schedules, other) then count = count + 1 end
end
if count >= ${LIMITS.schedules} then return 0 end
return redis.call('ZADD', '${RESERVED}', now + ${RESERVED_FOR_MS}, id)
`;

/** Jobs that repeat. Each tick goes through admission, as a request would. */
export class Schedules {
  readonly #reserve: Script<0 | 1>;

  constructor(
    private readonly redis: Redis,
    private readonly queue: Queue,
    private readonly admission: Admission,
    private readonly log: Log,
  ) {
    this.#reserve = defineScript(redis, 'reserveSchedule', RESERVE);
  }

  async create(everyMs: number, body: unknown): Promise<Schedule> {
    within('spec', () => {
      if (parseSpec(body).delayMs !== undefined) refuse('delayMs', 'cannot be used in a schedule');
    });
    const { spec, preset, secrets } = await this.admission.draft(body);
    const id = randomUUID();
    if (!(await this.#reserve(this.queue.toKey('repeat'), id))) {
      throw new Refused(
        'conflict',
        `there are ${LIMITS.schedules} schedules, which is the limit: stop one first`,
      );
    }
    const data: Tick = { schedule: id, spec, preset, secrets };
    await this.queue.upsertJobScheduler(id, { every: everyMs }, { data });
    // If this fails, the schedule has still been made.
    await this.redis.zrem(RESERVED, id).catch(() => undefined);
    return { id, everyMs, spec };
  }

  async list(): Promise<Schedule[]> {
    return (await this.queue.getJobSchedulers(0, -1, true)).map(
      ({ key, every, next, template }) => ({
        id: key,
        everyMs: Number(every),
        spec: (template?.data as Tick).spec,
        nextAt: next ? new Date(next).toISOString() : undefined,
      }),
    );
  }

  /** Undefined if there is no such schedule. Jobs that it has made run on. */
  async stop(id: string): Promise<Schedule | undefined> {
    const schedule = (await this.list()).find((one) => one.id === id);
    if (schedule) await this.queue.removeJobScheduler(id);
    return schedule && { ...schedule, nextAt: undefined };
  }

  /** Skipped while the last job is still open, so that a slow one cannot fill the queue. */
  async fire({ schedule, spec, preset, secrets }: Tick): Promise<void> {
    const span = startSpan('schedule', ROOT_CONTEXT, {
      attributes: { 'counterlab.schedule.id': schedule },
    });
    try {
      // A tick that was already queued outlives its schedule.
      if (!(await this.queue.getJobScheduler(schedule))) return;
      const draft = {
        ...(await this.admission.draft(withSecrets(spec, secrets))),
        preset,
        schedule,
      };
      await this.admission.submit(draft, span, { claim: { name: `schedule ${schedule}` } });
    } catch (error) {
      this.log.warn({ schedule, cause: causeOf(error) }, 'a schedule skipped a turn');
    } finally {
      endSpan(span);
    }
  }
}
