import { randomUUID } from 'node:crypto';
import { ROOT_CONTEXT } from '@opentelemetry/api';
import type { Queue } from 'bullmq';
import { refuse, within } from '../../../lib/jobs/input/input-error.js';
import type { Schedule } from '../../../lib/jobs/job.js';
import { LIMITS } from '../../../lib/jobs/limits.js';
import { parseSpec } from '../../../lib/jobs/check/parse-spec.js';
import type { Spec } from '../../../lib/jobs/spec/spec.js';
import { causeOf, type Log } from '../../../lib/platform/log.js';
import { endSpan, startSpan } from '../../../lib/platform/telemetry/tracing.js';
import type { Admission } from './admission.js';
import { Refused } from '../http/problems.js';

export const SCHEDULE_QUEUE = 'schedules';

/** What BullMQ keeps of a schedule. This is a stored format: later releases must go on reading it. */
export interface Tick {
  schedule: string;
  spec: Spec;
  preset?: string;
}

/** Jobs that repeat. Each tick goes through admission, as a request would. */
export class Schedules {
  constructor(
    private readonly queue: Queue,
    private readonly admission: Admission,
    private readonly log: Log,
  ) {}

  async create(everyMs: number, body: unknown): Promise<Schedule> {
    within('spec', () => {
      if (parseSpec(body).delayMs !== undefined) refuse('delayMs', 'cannot be used in a schedule');
    });
    const { spec, preset } = await this.admission.draft(body);
    if ((await this.queue.getJobSchedulersCount()) >= LIMITS.schedules) {
      throw new Refused(
        'conflict',
        `there are ${LIMITS.schedules} schedules, which is the limit: stop one first`,
      );
    }
    const id = randomUUID();
    const data: Tick = { schedule: id, spec, preset };
    await this.queue.upsertJobScheduler(id, { every: everyMs }, { data });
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
  async fire({ schedule, spec, preset }: Tick): Promise<void> {
    const span = startSpan('schedule', ROOT_CONTEXT, {
      attributes: { 'counterlab.schedule.id': schedule },
    });
    try {
      // A tick that was already queued outlives its schedule.
      if (!(await this.queue.getJobScheduler(schedule))) return;
      const draft = { ...(await this.admission.draft(spec)), preset, schedule };
      await this.admission.submit(draft, span, { claim: { name: `schedule ${schedule}` } });
    } catch (error) {
      this.log.warn({ schedule, cause: causeOf(error) }, 'a schedule skipped a turn');
    } finally {
      endSpan(span);
    }
  }
}
