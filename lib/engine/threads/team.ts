import { setTimeout as delay } from 'node:timers/promises';
import { JobFailure } from '../../result/failure.js';
import type { JobError } from '../../result/job.js';
import { formatCrash } from '../../stacks/index.js';
import type { Backend } from '../backends/backend.js';
import { Backends } from '../backends/backends.js';
import type { RedisJob } from '../backends/redis/target.js';
import { ActivityLog } from './activity.js';
import { calibrationPlan, stepNsIn, stepsFor, UNCALIBRATED_STEP_NS } from './calibration.js';
import type { Control } from './control.js';
import { watchForDeadlock } from './deadlock-watch.js';
import type { ThreadReport } from './messages.js';
import { layOut, type Plan, type PlanOutcome } from './plan.js';
import type { PoolThread } from './pool-thread.js';
import type { Pool } from './pool.js';
import type { Region } from './region.js';

/** A running thread sees the stop flag within a batch. One that is stuck is terminated. */
const STOP_GRACE_MS = 40;

const CALIBRATIONS = 5;

const terminateAll = (threads: PoolThread[], but: PoolThread[]): Promise<unknown> =>
  Promise.all(threads.filter((one) => !but.includes(one)).map((one) => one.terminate()));

/** The threads, cores and memory of one job. */
export class Team {
  readonly activity = new ActivityLog();
  readonly backends: Backends;
  readonly #threads: PoolThread[];
  /** Those that a backend keeps for the whole job. */
  readonly #lasting: PoolThread[] = [];
  readonly #region: Region;
  /** One for all plans, so that those that ask for the same work do the same steps. */
  #stepNs: number | undefined;
  #wasCutShort = false;

  constructor(
    private readonly pool: Pool,
    size: number,
    readonly cpus: number[],
    private readonly signal: AbortSignal,
    private readonly labels: Record<string, string>,
    redis?: RedisJob,
  ) {
    this.backends = new Backends(pool.options.pin === false ? undefined : cpus[0], signal, redis);
    const taken = pool.take(
      Array.from({ length: size }, (_, thread) => cpus[thread % cpus.length]!),
    );
    this.#threads = taken.threads;
    this.#region = taken.region;
  }

  /** Says whether the first `size` threads had all been marked with `key`, and marks them. */
  markWarm(key: string, size: number, backend: Backend): boolean {
    const cold = this.#firstThreads(size, backend).filter(({ warm }) => !warm.has(key));
    for (const { warm } of cold) warm.add(key);
    return cold.length === 0;
  }

  /** Replaces each thread that has run anything, and with it all that it had compiled. */
  async renewThreads(): Promise<void> {
    const used = [...this.#threads.keys()].filter((at) => this.#threads[at]!.cpu !== undefined);
    this.signal.throwIfAborted();
    const ended = terminateAll(
      used.map((at) => this.#threads[at]!),
      this.#lasting,
    );
    this.#stepNs = undefined;
    for (const at of used) this.#threads[at] = this.pool.startThread();
    await Promise.all([ended, ...this.#threads.map(({ ready }) => ready)]);
  }

  /** Later runs use other cache lines. */
  moveMemory(): void {
    this.#region.move();
  }

  async run(plan: Plan): Promise<PlanOutcome> {
    const [outcome] = (await this.runEach([plan])) as [PlanOutcome];
    Object.assign(outcome, await (await this.backends.of(plan)).collect?.(plan));
    if (!plan.isWarmUp) this.activity.add(plan, outcome.reports);
    return outcome;
  }

  /** Plans for the same number of threads, one after another and each on memory of its own. None may be remote. */
  async runEach(plans: Plan[]): Promise<PlanOutcome[]> {
    if (plans.some(({ computeNs }) => computeNs)) this.#stepNs ??= await this.#calibrate();
    return this.#runEach(plans, this.#stepNs ?? UNCALIBRATED_STEP_NS);
  }

  #firstThreads(count: number, { keepsThreads }: Backend): PoolThread[] {
    const threads = this.#threads.slice(0, count);
    return keepsThreads ? threads.map((thread, at) => (this.#lasting[at] ??= thread)) : threads;
  }

  /** On all the cores at once, since a core may be slower when its neighbours are busy. */
  async #calibrate(): Promise<number> {
    const plan = calibrationPlan(Math.min(this.cpus.length, this.#threads.length));
    const plans = Array.from({ length: CALIBRATIONS }, () => plan);
    return stepNsIn(await this.#runEach(plans, UNCALIBRATED_STEP_NS));
  }

  async #runEach(plans: Plan[], stepNs: number): Promise<PlanOutcome[]> {
    const [first] = plans as [Plan];
    const { shares, isWarmUp = false } = first;
    const backend = await this.backends.of(first);
    const threads = this.#firstThreads(shares.length, backend);
    await Promise.all(threads.map(({ ready }) => ready));
    const prepared = await Promise.all(plans.map((plan) => backend.prepare(plan)));

    this.#region.clear();
    const laidOut = await Promise.all(
      plans.map((plan, at) =>
        layOut(plan, prepared[at]!, this.#region.allocate, this.cpus, stepsFor(plan, stepNs)),
      ),
    );
    this.signal.throwIfAborted();
    const { labels } = this;
    const runs = threads.map(async (thread, place) => {
      const reports = await thread.run(
        laidOut.map(({ orders, control }) => ({
          order: orders[place]!,
          control,
          labels,
          isWarmUp,
        })),
      );
      if (!isWarmUp) for (const { cpu, ops } of reports) this.pool.countOps(cpu, ops);
      return reports;
    });
    const controls = laidOut.map(({ control }) => control);
    const byThread = await this.#supervise(threads, runs, controls);
    return Promise.all(
      laidOut.map(({ outcomeOf }, at) => outcomeOf(byThread.map((reports) => reports[at]!))),
    );
  }

  /** Replaces threads that were lost while the job still has its cores, so as to disturb no other. */
  async disband(): Promise<void> {
    await terminateAll(this.#lasting, this.#threads);
    for (const thread of this.#lasting) thread.hangUp();
    await this.backends.close(this.#wasCutShort);
    this.pool.giveBack(this.#threads, this.#region);
    if (this.#threads.some(({ isAlive }) => !isAlive)) await this.pool.replenish();
  }

  async #supervise(
    threads: PoolThread[],
    runs: Promise<ThreadReport[]>[],
    controls: Control[],
  ): Promise<ThreadReport[][]> {
    let fail!: (reason: Error) => void;
    let hasFailed = false;
    const outcome = new Promise<ThreadReport[][]>((resolve, reject) => {
      fail = (reason) => {
        hasFailed = true;
        reject(reason);
      };
      const blame = (error: Error & { detail?: JobError }, thread: number): void => {
        if (hasFailed) return;
        if (error.detail) return fail(new JobFailure(error.detail));
        this.pool.options.onThreadFailure?.(error, threads[thread]!.id);
        fail(
          new JobFailure({
            code: 'thread-failed',
            message: `thread ${thread} failed: ${error.message}`,
            stack: formatCrash(error, 'single', { threadId: threads[thread]!.id }),
          }),
        );
      };
      runs.forEach((run, thread) => void run.catch((error: Error) => blame(error, thread)));
      Promise.all(runs).then(resolve, () => undefined);
    });
    const onAbort = (): void => fail(this.signal.reason as Error);
    this.signal.addEventListener('abort', onAbort);
    const stopWatching = watchForDeadlock(threads, this.pool.memory, fail);
    try {
      return await outcome;
    } catch (reason) {
      this.#wasCutShort = true;
      for (const control of controls) control.stop();
      const stoppedCleanly =
        this.signal.aborted &&
        (await Promise.race([Promise.all(runs).catch(() => false), delay(STOP_GRACE_MS, false)]));
      if (!stoppedCleanly) await Promise.all(threads.map((thread) => thread.terminate()));
      throw reason;
    } finally {
      stopWatching();
      this.signal.removeEventListener('abort', onAbort);
    }
  }
}
