import type { Span } from '@opentelemetry/api';
import { WaitingError, type Job as QueueJob } from 'bullmq';
import { JobFailure } from '../../lib/engine/failure.js';
import { mergeHosts, mergeShards } from '../../lib/engine/measure/merge.js';
import type { JobError } from '../../lib/jobs/job.js';
import { LIMITS } from '../../lib/jobs/limits.js';
import type { CompareResult, Result, RunResult, Warning } from '../../lib/jobs/results.js';
import type { CounterSpec, Spec, SumSpec } from '../../lib/jobs/spec.js';
import type { Attempt, Ending, JobStore } from '../../lib/platform/store/job-store.js';
import { causeOf, type Log } from '../../lib/platform/log.js';
import type { Task } from '../../lib/platform/store/queues.js';
import { endSpan, markFailed } from '../../lib/platform/tracing.js';
import type { JobMetrics } from './job-metrics.js';
import { startProcessSpan } from './job-trace.js';
import type { Run, Runner } from './runner.js';

/** What a part leaves in its flow for the parent. */
export type PartResult = { index: number; result: Result } | null;

/** The job was ended by somebody else. */
const ENDED = new Error('the job has ended');
const HANDED_BACK = new Error('the worker is shutting down');

const WORKER_LOST: JobError = {
  code: 'worker-lost',
  message: `its worker was lost in each of ${LIMITS.attempts} attempts`,
};

export interface ProcessorParts {
  runner: Runner;
  store: JobStore;
  metrics: JobMetrics;
  log: Log;
  /** What this machine's results must say, whatever was run. */
  hostWarnings: () => Warning[];
}

async function merge(spec: Spec, parent: QueueJob<Task>): Promise<Result> {
  const parts = Object.values(await parent.getChildrenValues<PartResult>());
  const results = parts
    .filter((part) => part !== null)
    .sort((a, b) => a.index - b.index)
    .map(({ result }) => result);
  return spec.kind === 'compare'
    ? mergeHosts(results as CompareResult[])
    : mergeShards(spec as CounterSpec | SumSpec, results as RunResult[]);
}

function describeFailure(error: unknown, { part }: Task): JobError {
  const detail: JobError =
    error instanceof JobFailure
      ? error.detail
      : { code: 'internal', message: causeOf(error), stack: (error as Error).stack };
  return part
    ? { ...detail, message: `part ${part.index + 1} of ${part.count}: ${detail.message}` }
    : detail;
}

/** Takes a task from the queue to its one ending. */
export class Processor {
  readonly #runs = new Set<Run>();
  #isDraining = false;

  constructor(private readonly parts: ProcessorParts) {}

  get size(): number {
    return this.#runs.size;
  }

  /** `onRan` is told for how long the task had cores. */
  async process(
    queueJob: QueueJob<Task>,
    token: string | undefined,
    onRan: (ms: number) => void,
  ): Promise<PartResult> {
    // Listed before Redis is asked, so that a cancel in between is not missed.
    const run: Run = { task: queueJob.data, stop: new AbortController() };
    this.#runs.add(run);
    if (this.#isDraining) run.stop.abort(HANDED_BACK);
    try {
      return await this.#attemptUntilEnded(run, queueJob);
    } catch (error) {
      if (error === ENDED) return null;
      if (error !== HANDED_BACK) throw error;
      await this.parts.store.undoAttempt(run.task.id, partOf(run.task));
      await queueJob.moveToWait(token);
      throw new WaitingError();
    } finally {
      this.#runs.delete(run);
      if (run.ranMs !== undefined) onRan(run.ranMs);
    }
  }

  stop(id: string): void {
    for (const run of this.#runs) if (run.task.id === id) run.stop.abort(ENDED);
  }

  /** Catches up with cancels that were sent while the subscription was down. */
  async stopEnded(): Promise<void> {
    const ids = [...this.#runs].map(({ task }) => task.id);
    for (const id of await this.parts.store.closedAmong(ids)) this.stop(id);
  }

  /** Returns tasks to the queue for another worker, and any that arrive from now on. */
  handBack(which: 'waiting' | 'all'): void {
    this.#isDraining = true;
    for (const run of this.#runs)
      if (which === 'all' || !run.startedAt) run.stop.abort(HANDED_BACK);
  }

  async #attemptUntilEnded(run: Run, queueJob: QueueJob<Task>): Promise<PartResult> {
    for (let lastFailure: JobError | undefined; ;) {
      const attempt = await this.parts.store.beginAttempt(
        run.task.id,
        partOf(run.task),
        lastFailure,
      );
      if (!attempt) throw ENDED;
      const span = startProcessSpan(attempt, run.task);
      try {
        const result = await this.#resultOf(run, attempt, span, queueJob);
        const { part } = run.task;
        const counts =
          part !== undefined || (await this.#end(run, attempt, { state: 'completed', result }));
        if (counts) this.parts.metrics.countWork(run.activity ?? []);
        return part ? { index: part.index, result } : null;
      } catch (error) {
        if (error === ENDED || error === HANDED_BACK) {
          span.setAttribute('counterlab.stopped', causeOf(error));
          throw error;
        }
        lastFailure = describeFailure(error, run.task);
        markFailed(span, lastFailure.code, lastFailure.message);
        if (
          !(error instanceof JobFailure && error.isRetryable) ||
          attempt.number >= LIMITS.attempts
        ) {
          await this.#end(run, attempt, { state: 'failed', error: lastFailure });
          return null;
        }
        this.parts.log.warn(
          { ...logFields(attempt), cause: lastFailure.message },
          'job will be retried',
        );
        run.startedAt = run.activity = undefined;
      } finally {
        endSpan(span);
      }
    }
  }

  async #resultOf(
    run: Run,
    attempt: Attempt,
    span: Span,
    queueJob: QueueJob<Task>,
  ): Promise<Result> {
    run.stop.signal.throwIfAborted();
    if (attempt.number > LIMITS.attempts) throw new JobFailure(WORKER_LOST);
    if (run.task.merges) return merge(attempt.request.spec, queueJob);
    const result = await this.parts.runner.run(run, attempt, span);
    result.warnings.push(...this.parts.hostWarnings());
    return result;
  }

  async #end({ startedAt }: Run, attempt: Attempt, ending: Ending): Promise<boolean> {
    const { store, log } = this.parts;
    const ms = startedAt === undefined ? undefined : Math.round(performance.now() - startedAt);
    const isFirst = await store.end(attempt.request.id, ending, ms);
    const fields = { ...logFields(attempt), ms };
    if (isFirst && ending.state === 'failed')
      log.warn({ ...fields, cause: ending.error.message }, 'job failed');
    else if (isFirst) log.info(fields, 'job completed');
    return isFirst;
  }
}

/** The merge has a count of attempts to itself, as each part has. */
const partOf = ({ part, merges }: Task): number | '' => (merges ? -1 : (part?.index ?? ''));

const logFields = ({ request, number }: Attempt): object => ({
  jobId: request.id,
  traceId: request.traceId,
  kind: request.spec.kind,
  attempt: number,
});
