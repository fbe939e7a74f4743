// What an attempt and the handler of its kind of job know of each other.
import type { Job as QueueJob } from 'bullmq';
import type { Engine } from '../../../lib/engine/engine.js';
import type { Task } from '../../../lib/platform/store/queues.js';
import type { Progress } from '../../../lib/result/job.js';
import type { Result } from '../../../lib/result/results.js';
import type { CounterRedis } from '../counter-redis.js';
import type { LoadShard, LoadTools } from '../load/run-generator.js';
import type { JobLog } from '../telemetry/job-log.js';

/** Why an attempt stops, besides `LOCK_LOST` and `SHARD_LOST`. */
export const ENDED = new Error('the job has ended');
export const HANDED_BACK = new Error('the job went back to the queue');
export const PUT_OFF = new Error('the job waits for its turn');

/** What the attempts of one process work with. */
export interface WorkerTools {
  engine: Engine;
  load: LoadTools;
  counterRedis: CounterRedis;
}

/** The steps of its life cycle that a handler may ask an attempt to take. */
export interface Handled {
  readonly queueJob: QueueJob<Task>;
  readonly signal: AbortSignal;
  /** One, unless they are small. Those that were cancelled leave as the cores are granted. */
  readonly jobs: JobLog[];
  /** Waits for cores, and gives them back when `work` ends. */
  onCores<T>(work: (cpus: number[]) => Promise<T>): Promise<T>;
  /** Waits for something other than cores. */
  waitFor<T>(turn: Promise<T>): Promise<T>;
  /** Counts the attempt, and shows its job as running. */
  begin(): Promise<void>;
  showProgress(progress: Progress): void;
}

/** Gives a result for each job, or a part's result for the merge. */
export type Handler = (attempt: Handled, tools: WorkerTools) => Promise<(Result | LoadShard)[]>;
