import type { Progress } from '../jobs/job.js';
import type { Host, Result } from '../jobs/results.js';
import { threadsOf, type Spec } from '../jobs/spec.js';
import { JobFailure } from './failure.js';
import { runLesson } from './lessons/run-lesson.js';
import { describeHost } from './machine/host.js';
import { compare } from './measure/compare.js';
import type { JobContext } from './measure/context.js';
import { measureLatency } from './measure/core-latency.js';
import { runFault } from './measure/faults.js';
import { runOnce } from './measure/single-run.js';
import { WHOLE_JOB, type Shard } from './measure/workload.js';
import type { Activity } from './threads/activity.js';
import { Pool, type PoolOptions } from './threads/pool.js';
import { Team } from './threads/team.js';

export interface RunOptions {
  /** Cores that nothing else of ours will use until the run ends. */
  cpus: number[];
  /** Aborting stops the threads, and the run rejects with the signal's reason. */
  signal?: AbortSignal;
  shard?: Shard;
  attempt?: number;
  /** Shown beside the job's threads in a dump. */
  labels?: Record<string, string>;
  onProgress?: (progress: Progress) => void;
  /** Called as the run ends, well or badly, with what its threads did after warming up. */
  onActivity?: (activity: Activity[]) => void;
}

function runKind(spec: Spec, context: JobContext): Promise<Result> {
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

/** Spec in, result out. Jobs on different cores may run at the same time. */
export class Engine {
  readonly pool: Pool;
  readonly host: Host;

  constructor(options: PoolOptions & { hostName?: string }) {
    this.pool = new Pool(options);
    this.host = describeHost(options.cores, options.hostName);
  }

  /** Rejects with `JobFailure` once every thread of the job has stopped. */
  async run(spec: Spec, options: RunOptions): Promise<Result> {
    const {
      signal,
      shard = WHOLE_JOB,
      attempt = 1,
      labels = {},
      onProgress = () => undefined,
    } = options;
    signal?.throwIfAborted();
    const stop = new AbortController();
    const cpus = options.cpus.slice(0, threadsOf(spec));
    const team = new Team(
      this.pool,
      spec.kind === 'latency' ? 2 : threadsOf(spec),
      cpus,
      stop.signal,
      labels,
    );
    const passOn = (): void => stop.abort(signal?.reason);
    signal?.addEventListener('abort', passOn);
    const timer = setTimeout(() => {
      stop.abort(
        new JobFailure({
          code: 'time-limit',
          message: `stopped at its time limit (timeoutMs) of ${spec.timeoutMs} ms`,
        }),
      );
    }, spec.timeoutMs);
    try {
      return await runKind(spec, { team, host: this.host, shard, attempt, onProgress });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', passOn);
      options.onActivity?.(team.activity.list());
      await team.disband();
    }
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
