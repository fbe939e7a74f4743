import { createHash, randomUUID } from 'node:crypto';
import { isSpanContextValid, SpanKind, type Span } from '@opentelemetry/api';
import { isRecord, quote, refuse } from '../../../lib/spec/input/input-error.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import { parseSpec } from '../../../lib/spec/check/parse-spec.js';
import { redacted } from '../../../lib/spec/load/secrets.js';
import { EVERY_HOST } from '../../../lib/spec/schemas.js';
import type { LoadSpec, Spec } from '../../../lib/spec/spec.js';
import { urlOf } from '../../../lib/platform/listen.js';
import { loopbackId } from '../../../lib/platform/machine.js';
import type { ApiAddress, JobRecord, JobRequest } from '../../../lib/platform/store/job-record.js';
import {
  ADMIT_BATCH,
  type Admitted,
  type Applicant,
  type NameClaim,
  type JobStore,
  type Refusal,
} from '../../../lib/platform/store/job-store.js';
import type { Settings } from '../../../lib/platform/settings.js';
import { traceTitle } from '../../../lib/platform/telemetry/span-names.js';
import {
  endWith,
  inside,
  markFailed,
  startSpan,
  traceparentOf,
} from '../../../lib/platform/telemetry/tracing.js';
import { parcelsOf, type Dispatcher } from './dispatcher.js';
import { asRefusal, Refused } from '../http/problems.js';
import { redisUnavailable, type RedisGate } from './redis-gate.js';
import type { Roster } from '../fleet/roster.js';

export type Draft = Pick<JobRequest, 'spec' | 'preset' | 'schedule' | 'hosts' | 'api'> &
  Pick<JobRecord, 'secrets'>;

interface Extras {
  claim?: NameClaim;
  isLoadRequest?: boolean;
  onAdmitted?: (id: string) => void;
}

/** With no record, it is an earlier job with the same idempotency key. */
export interface Accepted {
  id: string;
  record?: JobRecord;
}

interface Arrival extends Extras {
  request: JobRequest;
  secrets?: string;
  resolve: (accepted: Accepted) => void;
  reject: (error: unknown) => void;
}

/** The same for bodies that differ only in spacing and in the order of fields. */
export function fingerprintOf(body: unknown): string {
  const inOrder = (_: string, value: unknown): unknown =>
    isRecord(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(body, inOrder)).digest('base64url');
}

/**
 * A job is accepted once its record is written. If it then fails to reach the queue, the sweeper
 * sends it again; if the write itself got no answer, the client is refused and the record withdrawn.
 */
export class Admission {
  readonly #inDoubt = new Set<string>();
  readonly #arrivals: Arrival[] = [];

  constructor(
    private readonly store: JobStore,
    private readonly dispatcher: Dispatcher,
    private readonly gate: RedisGate,
    private readonly roster: Roster,
    private readonly settings: Settings,
  ) {}

  /** Checks a body against the schemas and the fleet. Throws `InputError`. */
  async draft(body: unknown): Promise<Draft> {
    const spec = parseSpec(body, this.roster.coresOf(isRecord(body) ? body.host : undefined));
    return {
      spec,
      preset: (body as { preset?: string }).preset,
      hosts: await this.#hostsFor(spec),
      ...(spec.kind === 'load' && (await this.#draftLoad(spec))),
    };
  }

  /** `onAdmitted` is called before any worker can have the job. */
  async submit({ secrets, ...draft }: Draft, parent: Span, extras: Extras = {}): Promise<Accepted> {
    const id = randomUUID();
    const attributes = { 'messaging.system': 'bullmq', 'counterlab.job.id': id };
    const span = startSpan('enqueue', inside(parent), { kind: SpanKind.PRODUCER, attributes });
    const context = span.spanContext();
    const traceId = isSpanContextValid(context) ? context.traceId : id.replaceAll('-', '');
    const request = {
      ...draft,
      id,
      traceId,
      traceparent: traceparentOf(span),
      isTraced: span.isRecording(),
    };
    try {
      const accepted = await new Promise<Accepted>((resolve, reject) => {
        // The end of this turn of the event loop is no wait, and gathers what has come with it.
        if (this.#arrivals.push({ request, secrets, ...extras, resolve, reject }) === 1)
          setImmediate(() => this.#admitArrivals());
      });
      if (accepted.record && parent.isRecording()) parent.updateName(traceTitle(draft));
      return accepted;
    } catch (error) {
      const { code, message } = asRefusal(error);
      markFailed(span, code, message);
      throw error;
    } finally {
      endWith(parent, span);
    }
  }

  async withdrawDoubtful(): Promise<void> {
    for (const id of this.#inDoubt) {
      await this.store.withdraw(id);
      this.#inDoubt.delete(id);
    }
  }

  #admitArrivals(): void {
    while (this.#arrivals.length > 0) {
      const arrivals = this.#arrivals.splice(0, ADMIT_BATCH);
      this.#admit(arrivals).catch((error) => arrivals.forEach(({ reject }) => reject(error)));
    }
  }

  async #admit(arrivals: Arrival[]): Promise<void> {
    const parcels = parcelsOf(arrivals);
    const taskKeys = new Map<Arrival, string>();
    for (const parcel of parcels) {
      const taskKey = this.dispatcher.taskKeyOf(parcel);
      for (const arrival of parcel.jobs) taskKeys.set(arrival, taskKey);
    }
    const answers = await this.#write(
      arrivals.map((one) => ({
        request: one.request,
        claim: one.claim,
        isLoadRequest: one.isLoadRequest,
        secrets: one.secrets,
        taskKey: taskKeys.get(one)!,
      })),
    );

    const records = new Map<Arrival, JobRecord>();
    for (const [at, arrival] of arrivals.entries()) {
      const answer = answers[at]!;
      if (answer.outcome === 'admitted') records.set(arrival, answer.record);
      else if (answer.outcome === 'repeat') arrival.resolve({ id: answer.id });
      else arrival.reject(this.#explain(answer.outcome));
    }
    const send = async (admitted: Arrival[]): Promise<void> => {
      const [first] = admitted;
      if (!first) return;
      for (const { request, onAdmitted } of admitted) onAdmitted?.(request.id);
      const requests = admitted.map(({ request }) => request);
      await this.dispatcher
        .send(taskKeys.get(first)!, requests, first.request.spec.delayMs)
        .catch(() => undefined);
      for (const one of admitted) one.resolve({ id: one.request.id, record: records.get(one) });
    };
    await Promise.all(parcels.map(({ jobs }) => send(jobs.filter((one) => records.has(one)))));
  }

  #write(jobs: Applicant[]): Promise<Admitted[]> {
    return this.gate.through(() =>
      this.store.admit(jobs, this.gate.deadline).catch((error: Error) => {
        if (error.name !== 'ReplyError')
          for (const { request } of jobs) this.#inDoubt.add(request.id);
        throw error;
      }),
    );
  }

  #explain(refusal: Refusal): Refused {
    const { rateLimit, rateBurst, maxQueueDepth } = this.settings;
    switch (refusal) {
      case 'late':
        return redisUnavailable('answered too late; try again shortly');
      case 'overlap':
        return new Refused('conflict', "the schedule's last job has not ended");
      case 'conflict':
        return new Refused('conflict', 'this Idempotency-Key was used with a different body');
      case 'queue-full':
        return new Refused(
          refusal,
          `the queue is at its limit of ${maxQueueDepth} jobs (MAX_QUEUE_DEPTH)`,
        );
      case 'loads-full':
        return new Refused(
          'queue-full',
          `${LIMITS.openLoads} load tests have not ended, which is the limit: they run one at a time`,
        );
      case 'rate-limited':
        return new Refused(
          refusal,
          `the limit is ${rateLimit} jobs a second (RATE_LIMIT), in bursts of ${rateBurst} (RATE_BURST)`,
        );
    }
  }

  /** Its secrets are put aside, so that nothing which shows a job can show them. */
  async #draftLoad(spec: LoadSpec): Promise<Draft> {
    const { checkTargets, scenarioOfJob } = await import('../../../lib/spec/load/load-job.js');
    const api = this.#ownAddress();
    checkTargets(scenarioOfJob(spec), this.settings.loadAllowedTargets, api.url);
    const scenario = redacted(spec.scenario);
    const whole = JSON.stringify(spec.scenario);
    return {
      spec: { ...spec, scenario },
      api,
      secrets: whole === JSON.stringify(scenario) ? undefined : whole,
    };
  }

  #ownAddress(): ApiAddress {
    const { loadTargetUrl } = this.settings;
    if (loadTargetUrl) return { url: loadTargetUrl };
    const url = urlOf(this.settings);
    const isLocal = /^(127\.|\[::1\]$|localhost$)/.test(new URL(url).hostname);
    return { url, onlyFrom: isLocal ? loopbackId() : undefined };
  }

  async #hostsFor({ host }: Spec): Promise<string[] | undefined> {
    if (host === undefined) return undefined;
    const live = [...new Set((await this.roster.workers()).map((worker) => worker.host))];
    if (live.length === 0)
      throw new Refused('no-worker', 'host names a worker host, and none is running');
    if (host === EVERY_HOST) return live;
    if (!live.includes(host))
      refuse('host', `must be one of ${live.map(quote).join(', ')}, not ${quote(host)}`);
    return [host];
  }
}
