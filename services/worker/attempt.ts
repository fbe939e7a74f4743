// A job's life cycle in a worker, whatever its kind. docs/architecture.md draws its states.
import type { Job as QueueJob } from 'bullmq';
import { causeOf } from '../../lib/platform/log.js';
import { LOCK_LOST, type AttemptStore } from '../../lib/platform/store/attempt-store.js';
import type { Ending } from '../../lib/platform/store/endings.js';
import type { Task } from '../../lib/platform/store/queues.js';
import type { TaskLock } from '../../lib/platform/store/task-locks.js';
import { JobFailure, SHARD_LOST } from '../../lib/result/failure.js';
import type { JobError, Progress } from '../../lib/result/job.js';
import type { Result } from '../../lib/result/results.js';
import { LIMITS } from '../../lib/spec/limits.js';
import { isSmall } from '../../lib/spec/small-jobs.js';
import { coresOf, type EngineSpec, type Spec } from '../../lib/spec/spec.js';
import {
  ENDED,
  HANDED_BACK,
  PUT_OFF,
  type Handled,
  type Handler,
  type WorkerTools,
} from './handlers/handler.js';
import { generateLoad } from './handlers/load.js';
import { measureAlone, measureTogether } from './handlers/measure.js';
import { mergeParts, type PartResult } from './handlers/merge.js';
import type { Heartbeat } from './heartbeat.js';
import type { LoadShard } from './load/run-generator.js';
import type { MachineLeases } from './machine-leases.js';
import { ALL_CORES, type Grant } from './primary-link.js';
import { JobLog, type Instruments } from './telemetry/job-log.js';

type AttemptState = 'taken' | 'waiting' | 'running' | 'ending' | 'over';

const STOPS: unknown[] = [ENDED, HANDED_BACK, LOCK_LOST, SHARD_LOST];

const WORKER_LOST: JobError = {
  code: 'worker-lost',
  message: `its worker was lost in each of ${LIMITS.attempts} attempts`,
};

/** One lost worker is most likely no job's fault. After this many, each small job is a suspect. */
const LOSSES_BEFORE_PARTING = 2;

export interface WorkerContext extends WorkerTools {
  store: AttemptStore;
  cores: MachineLeases;
  instruments: Instruments;
  heartbeat: Pick<Heartbeat, 'host' | 'countHosts'>;
  /** Every attempt that is not over. */
  attempts: Set<Attempt>;
  isTakingWork: boolean;
}

/** One try of a job, or of small jobs together. It owns their lock, cores, count, cancel and spans. */
export class Attempt implements Handled {
  state: AttemptState = 'taken';
  /** Its jobs are small, and it is counted only if it ends well. */
  #isShared = false;
  /** Its jobs, less those that have been cancelled. */
  readonly ids: Set<string>;
  readonly task: Task;
  readonly #stop = new AbortController();
  jobs: JobLog[] = [];
  /** The write that counted it. */
  #counted: Promise<void> | undefined;

  /** `follows` is for an attempt that comes after another, under the same lock. */
  constructor(
    private readonly worker: WorkerContext,
    readonly queueJob: QueueJob<Task>,
    readonly lock: TaskLock,
    private readonly follows?: { id: string; failure?: JobError },
  ) {
    const { id, companions = [] } = (this.task = queueJob.data);
    this.ids = new Set(follows ? [follows.id] : [id, ...companions]);
  }

  /** Resolves when the task is done with. Rejects with `HANDED_BACK`, `PUT_OFF` or `LOCK_LOST`. */
  async run(): Promise<PartResult> {
    // Listed before Redis is asked, so that a cancel in between is not missed.
    this.worker.attempts.add(this);
    if (!this.worker.isTakingWork) this.stop(HANDED_BACK);
    let outcome: PartResult | Attempt[] = null;
    try {
      outcome = await this.#proceed();
    } catch (reason) {
      for (const job of this.jobs) job.stopped(causeOf(reason));
      if (reason === HANDED_BACK || reason === SHARD_LOST)
        await this.#counted?.then(() => this.#setCount('queued'));
      if (reason === ENDED) await this.worker.counterRedis.removeKeys(this.task);
      else if (reason !== SHARD_LOST) throw reason;
    } finally {
      this.state = 'over';
      this.worker.attempts.delete(this);
      for (const job of this.jobs) job.close();
    }
    return Array.isArray(outcome) ? runAll(outcome) : outcome;
  }

  cancel(id: string): void {
    if (this.ids.delete(id) && this.ids.size === 0) this.stop(ENDED);
  }

  /** An ending that is under way goes ahead. */
  stop(reason: Error): void {
    this.#stop.abort(reason);
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** The cores go back before anything waits for Redis. */
  async onCores<T>(work: (cpus: number[]) => Promise<T>): Promise<T> {
    if (this.#job.attempt > LIMITS.attempts) throw new JobFailure(WORKER_LOST);
    const { cpus, release } = await this.waitFor(this.#leaseCores(this.#job.spec as EngineSpec));
    this.state = 'running';
    try {
      this.signal.throwIfAborted();
      for (const job of this.jobs) if (!this.ids.has(job.id)) job.stopped(ENDED.message).close();
      this.jobs = this.jobs.filter(({ id }) => this.ids.has(id));
      if (this.jobs.length === 0) throw ENDED;
      return await work(cpus);
    } finally {
      release();
    }
  }

  waitFor<T>(turn: Promise<T>): Promise<T> {
    this.state = 'waiting';
    return turn;
  }

  begin(): Promise<void> {
    this.state = 'running';
    return (this.#counted = this.#setCount('running'));
  }

  showProgress(progress: Progress): void {
    this.worker.store.showProgress(this.lock, this.#job.id, progress);
  }

  /** Returns the task's result, or the attempts that follow this one. */
  async #proceed(): Promise<PartResult | Attempt[]> {
    const { store, instruments } = this.worker;
    const open = await store.take(this.lock, this.task, [...this.ids], this.follows?.failure);
    this.signal.throwIfAborted();
    if (open.length === 0) throw ENDED;
    if (this.task.heat && this.task.part) await this.#claimShard(open[0]!.request.spec);

    const mayShare = !this.follows && this.#lostWorkers < LOSSES_BEFORE_PARTING;
    this.#isShared =
      mayShare && open.every(({ attempts, request }) => attempts === 0 && isSmall(request.spec));
    if (!this.#isShared && open.length > 1)
      return open.sort((a, b) => a.attempts - b.attempts).map((job) => this.#next(job.request.id));

    this.jobs = open.map((job) => new JobLog(job, this.task, instruments));
    try {
      return await this.#complete(await this.#handler()(this, this.worker));
    } catch (error) {
      if (STOPS.includes(error)) throw error;
      return this.#fail(error);
    }
  }

  #handler(): Handler {
    if (this.task.merges) {
      this.state = 'ending';
      return mergeParts;
    }
    if (this.#job.spec.kind === 'load') return generateLoad;
    return this.#isShared ? measureTogether : measureAlone;
  }

  /** The only one, unless the attempt is shared. */
  get #job(): JobLog {
    return this.jobs[0]!;
  }

  get #lostWorkers(): number {
    return this.queueJob.stalledCounter;
  }

  /** Shards that contend for one key are meant to do so together, and from every host. */
  async #claimShard({ host }: Spec): Promise<void> {
    const { store, heartbeat } = this.worker;
    const hosts = host === undefined ? await heartbeat.countHosts() : 1;
    const share = Math.ceil(this.task.part!.count / hosts);
    const assignment = await store.assignShard(this.lock, this.task, heartbeat.host, share);
    if (assignment !== 'assigned') throw assignment === 'later' ? PUT_OFF : HANDED_BACK;
  }

  async #leaseCores(spec: EngineSpec): Promise<Grant> {
    const { attempt } = this.#job;
    // With the host to itself, no other job can bring its process down again.
    const isAtRisk = (isSmall(spec) && !this.#isShared) || attempt === LIMITS.attempts;
    const count = isAtRisk && this.#lostWorkers > 0 ? ALL_CORES : coresOf(spec);
    let grant: Grant | undefined;
    try {
      return (grant = await this.worker.cores.lease(count, this.signal));
    } finally {
      for (const job of this.jobs) job.waited(grant?.cpus);
    }
  }

  /** Counts the attempt as it starts running, or undoes that as the job is queued again. */
  #setCount(state: 'running' | 'queued'): Promise<void> {
    const { id, attempt } = this.#job;
    return this.worker.store
      .setAttempts(this.lock, this.task, id, state === 'running' ? attempt : attempt - 1, state)
      .catch((lost: Error) => this.stop(lost));
  }

  async #complete(results: (Result | LoadShard)[]): Promise<PartResult> {
    if (this.task.part) return this.#passOn(results[0]!);
    // Shards and lost tries leave keys, which only the lock's holder may remove.
    if (this.task.usesRedis) {
      await this.worker.store.confirm(this.lock);
      await this.worker.counterRedis.removeKeys(this.task);
    }
    return this.#end(results.map((result) => ({ state: 'completed', result: result as Result })));
  }

  /** Leaves a part's result for the merge. */
  async #passOn(result: Result | LoadShard): Promise<PartResult> {
    this.state = 'ending';
    await this.#counted;
    await this.worker.store.confirm(this.lock);
    this.#countWork(this.jobs);
    return { index: this.task.part!.index, result };
  }

  async #fail(error: unknown): Promise<null | Attempt[]> {
    const failure = describeFailure(error, this.task);
    if (this.#isShared) {
      for (const job of this.jobs) job.stopped(`the shared try failed: ${failure.message}`);
      return [...this.ids].map((id) => this.#next(id));
    }
    const isRetried =
      error instanceof JobFailure && error.isRetryable && this.#job.attempt < LIMITS.attempts;
    this.#job.failed(failure, isRetried);
    if (!isRetried) {
      await this.#end([{ state: 'failed', error: failure }]);
      await this.worker.counterRedis.removeKeys(this.task);
      return null;
    }
    await this.#counted;
    return [this.#next(this.#job.id, failure)];
  }

  /** Sent in the turn that gave the cores back, before another job can bring the process down. */
  async #end(endings: Ending[]): Promise<null> {
    const isOwnRun = this.state === 'running' && !this.task.part;
    this.state = 'ending';
    const jobs = this.jobs.map(({ id, attempt, sinceStartMs }, at) => ({
      id,
      ending: endings[at]!,
      run: isOwnRun ? { attempt, sinceStartMs } : undefined,
    }));
    const firsts = new Set(await this.worker.store.end(this.lock, jobs));
    for (const [at, job] of this.jobs.entries()) if (firsts.has(job.id)) job.ended(endings[at]!);
    if (endings[0]!.state === 'completed')
      this.#countWork(this.jobs.filter(({ id }) => firsts.has(id)));
    return null;
  }

  #countWork(jobs: JobLog[]): void {
    this.worker.instruments.metrics.countWork(jobs);
  }

  #next(id: string, failure?: JobError): Attempt {
    return new Attempt(this.worker, this.queueJob, this.lock, { id, failure });
  }
}

/** Their lock is kept until the last of them is over. */
async function runAll(followers: Attempt[]): Promise<PartResult> {
  const runs = followers.map((follower) => follower.run());
  await Promise.allSettled(runs);
  return (await Promise.all(runs))[0] ?? null;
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
