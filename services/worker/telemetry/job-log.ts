import type { Span } from '@opentelemetry/api';
import type { Activity } from '../../../lib/engine/threads/activity.js';
import type { JobError } from '../../../lib/result/job.js';
import type { LoadReport } from '../../../lib/result/load-report.js';
import type { Result } from '../../../lib/result/results.js';
import type { LoadSpec, Spec } from '../../../lib/spec/spec.js';
import type { Log } from '../../../lib/platform/log.js';
import type { OpenJob } from '../../../lib/platform/store/attempt-store.js';
import type { Ending } from '../../../lib/platform/store/endings.js';
import type { JobRequest } from '../../../lib/platform/store/job-record.js';
import type { Task } from '../../../lib/platform/store/queues.js';
import { endSpan, epochMs, markFailed } from '../../../lib/platform/telemetry/tracing.js';
import type { Exhibit } from '../../../loadtest/generator/tally/exhibits.js';
import type { JobMetrics } from './job-metrics.js';
import { resultSpansOf, startProcessSpan, traceRun, traceWait } from './job-trace.js';
import { traceLoadTest } from './load-trace.js';

export interface Instruments {
  log: Log;
  metrics: JobMetrics;
}

/** One job in an attempt, and what its trace, the metrics and the log say of it. It decides nothing. */
export class JobLog {
  readonly id: string;
  readonly spec: Spec;
  /** Counts from 1, and may be past the limit. */
  readonly attempt: number;
  /** What its threads did. */
  activity: Activity[] = [];
  result: Result | undefined;
  readonly #span: Span;
  readonly #takenAt = epochMs();
  #startedAt: number | undefined;
  #ranMs: number | undefined;

  constructor(
    private readonly open: OpenJob,
    task: Task,
    private readonly instruments: Instruments,
  ) {
    ({ id: this.id, spec: this.spec } = open.request);
    this.attempt = open.attempts + 1;
    this.#span = startProcessSpan(open.request, this.attempt, task, this.#takenAt);
  }

  get request(): JobRequest {
    return this.open.request;
  }

  get isTraced(): boolean {
    return this.#span.isRecording();
  }

  /** For its threads, in a dump. */
  get labels(): Record<string, string> {
    return { job: this.id, trace: this.open.request.traceId };
  }

  get sinceStartMs(): number {
    return epochMs() - (this.#startedAt ?? this.#takenAt);
  }

  /** With no `cpus`, it gave up. */
  waited(cpus: number[] | undefined): void {
    const now = epochMs();
    traceWait(this.#span, this.#takenAt, now, cpus);
    if (!cpus) return;
    this.#startedAt = now;
    if (this.attempt === 1)
      this.instruments.metrics.countWait(this.spec.kind, this.open.queuedMs + now - this.#takenAt);
  }

  /** Jobs that ran together each get an equal part of the time. */
  ran(outcome: Result | 'stopped' | 'failed', activity: Activity[], together = 1): void {
    this.#ranMs = this.sinceStartMs / together;
    this.activity = activity;
    this.result = typeof outcome === 'string' ? undefined : outcome;
    const word = typeof outcome === 'string' ? outcome : 'completed';
    this.instruments.metrics.countRun(this.spec.kind, word, this.#ranMs);
    traceRun(this.#span, this.request, activity, this.result);
  }

  merged(result: Result): Result {
    traceRun(this.#span, this.request, [], result);
    return result;
  }

  /** It is in no histogram, which are of the wait for cores and the time on them. */
  beganLoad(): void {
    this.#startedAt = epochMs();
  }

  reported(spec: LoadSpec, report: LoadReport, exhibits: Exhibit[]): void {
    if (this.isTraced)
      traceLoadTest(resultSpansOf(this.#span, this.request), spec, report, exhibits);
  }

  stopped(why: string): this {
    this.#span.setAttribute('counterlab.stopped', why);
    return this;
  }

  failed({ code, message }: JobError, isRetried: boolean): void {
    markFailed(this.#span, code, message);
    if (isRetried) this.instruments.log.warn(this.#fields(message), 'job will be retried');
  }

  ended(ending: Ending): void {
    const { log } = this.instruments;
    if (ending.state === 'failed') log.warn(this.#fields(ending.error.message), 'job failed');
    else log.info(this.#fields(), 'job completed');
  }

  close(): void {
    endSpan(this.#span);
  }

  #fields(cause?: string): object {
    const { id: jobId, attempt, spec } = this;
    const ms = this.#ranMs && Math.round(this.#ranMs);
    return { jobId, traceId: this.open.request.traceId, kind: spec.kind, attempt, ms, cause };
  }
}
