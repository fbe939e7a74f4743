import { setTimeout as delay } from 'node:timers/promises';
import type { JobError, Progress } from '../../result/job.js';
import type { RedisLink } from '../redis/link.js';
import { defineScript, type Script } from '../redis/script.js';
import { endingsOn, type JobEnding, type WriteEndings } from './endings.js';
import { requestFrom, type JobRequest } from './job-record.js';
import * as lua from './job-scripts.js';
import type { Task } from './queues.js';
import type { TaskLock } from './task-locks.js';

const RETRY_MS = 500;

/** For another host to take a shard. It is well within the time that shards wait for each other. */
const ASSIGN_PATIENCE_MS = 2000;

/** Rejects a call whose lock has been taken away. */
export const LOCK_LOST = new Error("the task is another worker's");

/** `later` while another job has the turn, and `elsewhere` if another host should take it. */
type ShardAssignment = 'assigned' | 'later' | 'elsewhere';

export interface OpenJob {
  request: JobRequest;
  /** Those of this task that have had cores. */
  attempts: number;
  queuedMs: number;
}

/** Each part has a count of its own. A merge has no cores, and so counts nothing. */
const countName = ({ part, merges }: Task): string | number =>
  merges ? 'merge' : (part?.index ?? '');

/** The records as the holder of a task's lock uses them. A call waits for as long as Redis fails. */
export class AttemptStore {
  readonly #take: Script<[string, number, number][] | null>;
  readonly #count: Script<1 | null>;
  readonly #assignShard: Script<ShardAssignment | null>;
  readonly #progress: Script<null>;
  readonly #confirm: Script<1 | null>;
  readonly #end: WriteEndings;

  constructor(private readonly link: RedisLink) {
    this.#take = defineScript(link.redis, 'takeJobs', lua.TAKE);
    this.#count = defineScript(link.redis, 'countAttempt', lua.COUNT);
    this.#assignShard = defineScript(link.redis, 'assignShard', lua.ASSIGN_SHARD);
    this.#progress = defineScript(link.redis, 'showProgress', lua.PROGRESS);
    this.#confirm = defineScript(link.redis, 'confirmLock', lua.CONFIRM);
    this.#end = endingsOn(link);
  }

  /** Those of `ids` that have not ended. `after` is what failed the attempt before. */
  async take(
    { key, token }: TaskLock,
    task: Task,
    ids: string[],
    after?: JobError,
  ): Promise<OpenJob[]> {
    const cause = after ? JSON.stringify(after) : '';
    const jobs = await this.#persist(() => this.#take(key, token, countName(task), cause, ids));
    return jobs.map(([request, attempts, queuedMs]) => ({
      request: requestFrom(request),
      attempts,
      queuedMs,
    }));
  }

  async setAttempts(
    { key, token }: TaskLock,
    task: Task,
    id: string,
    count: number,
    state: 'running' | 'queued',
  ): Promise<void> {
    await this.#persist(() => this.#count(key, token, id, countName(task), count, state));
  }

  /** For one of a redis job's shards, of which `host` should have `share`. */
  assignShard(
    { key, token }: TaskLock,
    { id, heat, part }: Task,
    host: string,
    share: number,
  ): Promise<ShardAssignment> {
    const shard = [id, heat!, part!.index, host, share, ASSIGN_PATIENCE_MS];
    return this.#persist(() => this.#assignShard(key, token, shard));
  }

  /** The one call that is not worth repeating. */
  showProgress({ key, token }: TaskLock, id: string, progress: Progress): void {
    this.#progress(key, token, id, JSON.stringify(progress)).catch(() => undefined);
  }

  /** Call it before a result goes to BullMQ, which tries to store it only once. */
  async confirm({ key, token }: TaskLock): Promise<void> {
    await this.#persist(() => this.#confirm(key, token));
  }

  /** Returns the ids of the jobs that had not ended before. */
  end(lock: TaskLock, jobs: JobEnding[]): Promise<string[]> {
    return this.#persist(() => this.#end(lock, jobs));
  }

  async #persist<Reply>(call: () => Promise<Reply | null>): Promise<Reply> {
    for (; ; await delay(RETRY_MS)) {
      const reply = await call().catch((error: unknown) => this.link.note(error));
      if (reply === null) throw LOCK_LOST;
      if (reply !== undefined) return reply;
    }
  }
}
