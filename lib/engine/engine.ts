import { timeLimitFailure } from '../result/failure.js';
import type { CompareFigures, Figures } from '../result/figures.js';
import type { Progress } from '../result/job.js';
import type { Host } from '../result/results.js';
import { SMALL, type SmallSpec } from '../spec/small-jobs.js';
import { threadsOf, type EngineSpec } from '../spec/spec.js';
import type { RedisJob } from './backends/redis/target.js';
import { runLesson } from './lessons/run-lesson.js';
import { inspectHost } from './machine/host.js';
import { compare } from './measure/compare.js';
import type { JobContext } from './measure/context.js';
import { measureLatency } from './measure/core-latency.js';
import { runFault } from './measure/faults.js';
import { runEqualWork } from './measure/rounds/equal-work.js';
import { runEach, runOnce, type SmallRun } from './measure/single-run.js';
import { warmUpKey } from './measure/warm-up.js';
import { WHOLE_JOB, type Shard } from './measure/workload.js';
import type { Activity } from './threads/activity.js';
import { Pool, type PoolOptions } from './threads/pool.js';
import { Team } from './threads/team.js';

export interface Placing {
  /** Cores that nothing else of ours will use until the run ends. */
  cpus: number[];
  /** Aborting stops the threads, and the run rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Shown beside the job's threads in a dump. */
  labels?: Record<string, string>;
  /** Needed by a job that `usesRedis`. */
  redis?: Omit<RedisJob, 'timeoutMs' | 'fail'>;
}

export interface RunOptions extends Placing {
  shard?: Shard;
  attempt?: number;
  /** A comparison, but for a sweep of work, ends with a run of equal work for each variant. It is only in the activity. */
  addsEqualWork?: boolean;
  onProgress?: (progress: Progress) => void;
  /** Called as the run ends, well or badly, with what its threads did after warming up. */
  onEnd?: (activity: Activity[]) => void;
  /** Without it, a comparison with no fixed number of rounds goes on for its `maxSeconds`. */
  isSettled?: JobContext['isSettled'];
}

function runKind(spec: EngineSpec, context: JobContext): Promise<Figures> {
  switch (spec.kind) {
    case 'compare':
      return compare(spec, context);
    case 'latency':
      return measureLatency(spec, context);
    case 'lesson':
      return runLesson(spec, context);
    case 'fault':
      return runFault(spec, context);
    default:
      return runOnce(spec, context);
  }
}

/** Spec in, figures out. Jobs on different cores may run at the same time. */
export class Engine {
  readonly pool: Pool;
  readonly host: Host;

  constructor(options: PoolOptions & { hostName?: string }) {
    this.pool = new Pool(options);
    this.host = inspectHost(options.cores, options.hostName);
  }

  /** Rejects with `JobFailure` once every thread of the job has stopped. */
  run(spec: EngineSpec, options: RunOptions): Promise<Figures> {
    const { shard = WHOLE_JOB, attempt = 1, addsEqualWork } = options;
    const { onProgress = () => undefined, isSettled = () => false } = options;
    const endsAt = performance.now() + spec.timeoutMs;
    return this.#withTeam(spec, spec.timeoutMs, options, async (team) => {
      try {
        const context = { team, host: this.host, shard, attempt, endsAt, isSettled, onProgress };
        const figures = await runKind(spec, context);
        if (addsEqualWork && spec.kind === 'compare' && !spec.workSweep) {
          const leftMs = endsAt - performance.now();
          await runEqualWork(team, spec.variants, figures as CompareFigures, leftMs);
        }
        return figures;
      } finally {
        options.onEnd?.(team.activity.list());
      }
    });
  }

  /** Small jobs of one width, one after another. If any fails, or they are slow, all do. */
  runEach(specs: SmallSpec[], options: Placing): Promise<SmallRun[]> {
    // Each loop may have to be warmed up first, which takes far longer than its jobs.
    const loops = new Set(specs.map(warmUpKey)).size;
    return this.#withTeam(specs[0]!, loops * SMALL.timeoutMs, options, (team) =>
      runEach(specs, team, this.host),
    );
  }

  async #withTeam<T>(
    spec: EngineSpec,
    timeoutMs: number,
    { cpus, signal, labels = {}, redis }: Placing,
    work: (team: Team) => Promise<T>,
  ): Promise<T> {
    signal?.throwIfAborted();
    const stop = new AbortController();
    const size = spec.kind === 'latency' ? 2 : threadsOf(spec);
    const own = cpus.slice(0, threadsOf(spec));
    const team = new Team(
      this.pool,
      size,
      own,
      stop.signal,
      labels,
      redis && { ...redis, timeoutMs, fail: (reason) => stop.abort(reason) },
    );
    const passOn = (): void => stop.abort(signal?.reason);
    signal?.addEventListener('abort', passOn);
    const timer = setTimeout(() => stop.abort(timeLimitFailure(timeoutMs)), timeoutMs);
    try {
      return await work(team);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', passOn);
      await team.disband();
    }
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
