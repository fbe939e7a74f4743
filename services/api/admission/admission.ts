import { createHash, randomUUID } from 'node:crypto';
import { isSpanContextValid, SpanKind, type Span } from '@opentelemetry/api';
import { isRecord, quote, refuse } from '../../../lib/jobs/input-error.js';
import { parseSpec } from '../../../lib/jobs/parse-spec.js';
import { EVERY_HOST } from '../../../lib/jobs/spec-schemas.js';
import type { Spec } from '../../../lib/jobs/spec.js';
import type { JobRecord, JobRequest } from '../../../lib/platform/store/job-record.js';
import type { JobStore, Refusal, Ticket } from '../../../lib/platform/store/job-store.js';
import type { Settings } from '../../../lib/platform/settings.js';
import {
  endSpan,
  inside,
  markFailed,
  startSpan,
  traceparentOf,
} from '../../../lib/platform/tracing.js';
import type { Dispatcher } from './dispatcher.js';
import { asRefusal, Refused } from '../http/problems.js';
import { redisUnavailable, type RedisGate } from './redis-gate.js';
import type { Roster } from '../fleet/roster.js';

export type Draft = Pick<JobRequest, 'spec' | 'preset' | 'schedule' | 'hosts'>;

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
    };
  }

  /** `onAdmitted` is called before any worker can have the job. */
  async submit(
    draft: Draft,
    parent: Span,
    { claim, onAdmitted }: Pick<Ticket, 'claim'> & { onAdmitted?: (id: string) => void } = {},
  ): Promise<{ record: JobRecord; isRepeat: boolean }> {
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
      const { outcome, record } = await this.gate.through(() => this.#admit(request, claim));
      if (outcome === 'admitted') {
        onAdmitted?.(id);
        await this.dispatcher.send(request, draft.spec.delayMs).catch(() => undefined);
      }
      return { record, isRepeat: outcome === 'repeat' };
    } catch (error) {
      const { code, message } = asRefusal(error);
      markFailed(span, code, message);
      throw error;
    } finally {
      endSpan(span);
    }
  }

  async withdrawDoubtful(): Promise<void> {
    for (const id of this.#inDoubt) {
      await this.store.withdraw(id);
      this.#inDoubt.delete(id);
    }
  }

  async #admit(
    request: JobRequest,
    claim: Ticket['claim'],
  ): Promise<{ outcome: string; record: JobRecord }> {
    const ticket = {
      carrier: this.dispatcher.carrierOf(request),
      deadline: this.gate.deadline,
      claim,
    };
    const admitted = await this.store.admit(request, ticket).catch((error: Error) => {
      if (error.name !== 'ReplyError') this.#inDoubt.add(request.id);
      throw error;
    });
    if ('record' in admitted) return admitted;
    throw this.#explain(admitted.outcome);
  }

  #explain(refusal: Refusal): Refused {
    const { rateLimit, rateBurst, maxQueueDepth } = this.settings;
    switch (refusal) {
      case 'late':
        return redisUnavailable('answered too late');
      case 'overlap':
        return new Refused('conflict', "the schedule's last job has not ended");
      case 'conflict':
        return new Refused('conflict', 'this Idempotency-Key was used with a different body');
      case 'queue-full':
        return new Refused(
          refusal,
          `the queue is at its limit of ${maxQueueDepth} jobs (MAX_QUEUE_DEPTH)`,
        );
      case 'rate-limited':
        return new Refused(
          refusal,
          `the limit is ${rateLimit} jobs a second (RATE_LIMIT), in bursts of ${rateBurst} (RATE_BURST)`,
        );
    }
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
