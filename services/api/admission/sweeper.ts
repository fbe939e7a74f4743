import type { JobRequest } from '../../../lib/platform/store/job-record.js';
import type { TaskedJob, JobStore } from '../../../lib/platform/store/job-store.js';
import type { Dispatcher } from './dispatcher.js';
import type { Roster } from '../fleet/roster.js';
import { scaled } from '../../../lib/platform/timeouts.js';

export const SWEEP_MS = scaled(1000);

/** Long enough for an API that refused a job to withdraw it, once Redis is back. */
const RESEND_AFTER_SWEEPS = 4;

/** Long enough for a host to restart. */
const HOST_GONE_AFTER_SWEEPS = 15;

/** Counts sweeps rather than time, so that an outage of Redis does not count against anything. */
class Sightings {
  #counts = new Map<string, number>();

  /** Those that have now been seen `times` in a row. */
  persisting(jobs: TaskedJob[], times: number): TaskedJob[] {
    const ids = jobs.map(({ request }) => request.id);
    this.#counts = new Map(ids.map((id) => [id, (this.#counts.get(id) ?? 0) + 1]));
    return jobs.filter(({ request }) => this.#counts.get(request.id)! >= times);
  }
}

/** Keeps the promise that an accepted job ends, and forgets old ones. Every API may do it at once. */
export class Sweeper {
  readonly #stranded = new Sightings();
  readonly #hostless = new Sightings();

  constructor(
    private readonly store: JobStore,
    private readonly dispatcher: Dispatcher,
    private readonly roster: Roster,
  ) {}

  /** Cancels the open jobs of `testId`, and of load jobs that have ended. Returns their number. */
  async withdrawLeftovers(testId?: string): Promise<number> {
    const jobs = await this.store.cancelLeftovers(testId);
    if (jobs.length === 0) return 0;
    await Promise.all(jobs.map((job) => this.dispatcher.recall(job, job.hasStarted)));
    return jobs.length + (await this.withdrawLeftovers(testId));
  }

  async sweep(): Promise<void> {
    const { store, dispatcher } = this;
    await this.withdrawLeftovers();
    await store.expire();
    const { stranded, addressed } = await store.overdue(SWEEP_MS);
    const live = addressed.length > 0 ? (await this.roster.workers()).map(({ host }) => host) : [];
    const missingFrom = ({ request: { hosts = [] } }: TaskedJob): string[] =>
      hosts.filter((host) => !live.includes(host));
    const hostless = addressed.filter((job) => missingFrom(job).length > 0);

    for (const job of this.#hostless.persisting(hostless, HOST_GONE_AFTER_SWEEPS)) {
      const message = `the worker host ${missingFrom(job).join(', ')} is no longer running`;
      await store.end(job.request.id, { state: 'failed', error: { code: 'host-gone', message } });
      await dispatcher.discard(job);
    }
    const tasks = new Map<string, JobRequest[]>();
    for (const { taskKey, request } of this.#stranded.persisting(stranded, RESEND_AFTER_SWEEPS))
      tasks.set(taskKey, [...(tasks.get(taskKey) ?? []), request]);
    for (const [taskKey, requests] of tasks) await dispatcher.send(taskKey, requests);
  }
}
