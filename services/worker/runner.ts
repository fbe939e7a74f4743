import type { Span } from '@opentelemetry/api';
import type { Engine } from '../../lib/engine/engine.js';
import type { Activity } from '../../lib/engine/threads/activity.js';
import type { Progress } from '../../lib/jobs/job.js';
import type { Result } from '../../lib/jobs/results.js';
import { threadsOf } from '../../lib/jobs/spec.js';
import type { Attempt, JobStore } from '../../lib/platform/store/job-store.js';
import type { Task } from '../../lib/platform/store/queues.js';
import { endSpan, inside, startSpan } from '../../lib/platform/tracing.js';
import type { JobMetrics } from './job-metrics.js';
import { traceThreads } from './job-trace.js';
import type { Lease, PrimaryLink } from './primary-link.js';

/** A job that is over sooner goes from queued to ended, and saves a write. */
const RUNNING_AFTER_MS = 5;

/** Each report makes Redis work on a core that is being measured. */
const PROGRESS_EVERY_MS = 400;

/** One task in this process's hands. */
export interface Run {
  task: Task;
  stop: AbortController;
  /** When it got its cores. */
  startedAt?: number;
  ranMs?: number;
  activity?: Activity[];
}

/** Runs one attempt: waits for cores, and gives them back before anything waits on Redis. */
export class Runner {
  constructor(
    private readonly engine: Engine,
    private readonly primary: PrimaryLink,
    private readonly store: JobStore,
    private readonly metrics: JobMetrics,
  ) {}

  async run(run: Run, attempt: Attempt, span: Span): Promise<Result> {
    const { id, spec, traceId } = attempt.request;
    const { part } = run.task;
    const lease = await this.#waitForCores(run, attempt, span);
    const startedAt = (run.startedAt = performance.now());
    let reportedAt = startedAt;
    const report = (progress?: Progress): void => {
      reportedAt = performance.now();
      this.store.markRunning(id, reportedAt - startedAt, progress).catch(() => undefined);
    };
    const timer = setTimeout(report, RUNNING_AFTER_MS);
    let outcome = 'completed';
    try {
      return await this.engine.run(spec, {
        cpus: lease.cpus,
        signal: run.stop.signal,
        shard: spec.kind === 'compare' ? undefined : part,
        attempt: attempt.number,
        labels: { job: id, trace: traceId },
        onProgress: (progress) => {
          if (!part && performance.now() - reportedAt > PROGRESS_EVERY_MS) report(progress);
        },
        onActivity: (activity) => (run.activity = activity),
      });
    } catch (error) {
      outcome = run.stop.signal.aborted ? 'stopped' : 'failed';
      throw error;
    } finally {
      lease.release();
      clearTimeout(timer);
      run.ranMs = performance.now() - startedAt;
      this.metrics.countRun(spec.kind, outcome, run.ranMs);
      traceThreads(span, run.activity ?? []);
    }
  }

  async #waitForCores(
    run: Run,
    { request, queuedMs, number }: Attempt,
    parent: Span,
  ): Promise<Lease> {
    const span = startSpan('wait for cores', inside(parent));
    const askedAt = performance.now();
    try {
      const lease = await this.primary.lease(threadsOf(request.spec), run.stop.signal);
      span.setAttribute('counterlab.cores', lease.cpus);
      if (number === 1)
        this.metrics.countWait(request.spec.kind, queuedMs + performance.now() - askedAt);
      return lease;
    } finally {
      endSpan(span);
    }
  }
}
