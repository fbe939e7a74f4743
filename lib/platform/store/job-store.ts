import type { Redis } from 'ioredis';
import type { JobError, Progress } from '../../jobs/job.js';
import { LIMITS } from '../../jobs/limits.js';
import type { Result } from '../../jobs/results.js';
import {
  RECORD_VERSION,
  recordFrom,
  requestFrom,
  type JobRecord,
  type JobRequest,
} from './job-record.js';
import * as lua from './job-scripts.js';
import { defineScript, type Script } from '../redis/link.js';
import type { Settings } from '../settings.js';

const { KEYS } = lua;

export type Refusal = 'late' | 'overlap' | 'conflict' | 'queue-full' | 'rate-limited';
export type Admitted = { outcome: 'admitted' | 'repeat'; record: JobRecord } | { outcome: Refusal };

export interface Ticket {
  /** The queue's key for the job. While it exists, the job is on its way to a worker. */
  carrier: string;
  /** On Redis's clock. */
  deadline: number;
  /** With a fingerprint, one job ever has this name; without, one at a time. */
  claim?: { name: string; fingerprint?: string };
}

export type Ending =
  | { state: 'completed'; result: Result }
  | { state: 'failed'; error: JobError }
  | { state: 'cancelled' };

export interface Attempt {
  request: JobRequest;
  /** Counts from 1, and may be past the limit. */
  number: number;
  queuedMs: number;
}

/** A script blocks Redis, so none handles more jobs than this. */
const EXPIRE_BATCH = 500;
const OVERDUE_BATCH = 2000;

/** The truth about every job. BullMQ only carries ids to workers. */
export class JobStore {
  readonly #admit: Script<[string, (number | string[])?]>;
  readonly #attempt: Script<[string, number, number] | null>;
  readonly #end: Script<number>;
  readonly #expire: Script<number>;
  readonly #overdue: Script<[string[], string[]]>;
  readonly #progress: Script<null>;
  readonly #withdraw: Script<null>;

  constructor(
    private readonly redis: Redis,
    private readonly settings: Settings,
  ) {
    this.#admit = defineScript(redis, 'admitJob', lua.ADMIT);
    this.#attempt = defineScript(redis, 'attemptJob', lua.ATTEMPT);
    this.#end = defineScript(redis, 'endJob', lua.END);
    this.#expire = defineScript(redis, 'expireJobs', lua.EXPIRE);
    this.#overdue = defineScript(redis, 'overdueJobs', lua.OVERDUE);
    this.#progress = defineScript(redis, 'progressJob', lua.PROGRESS);
    this.#withdraw = defineScript(redis, 'withdrawJob', lua.WITHDRAW);
  }

  async admit(job: JobRequest, { carrier, deadline, claim }: Ticket): Promise<Admitted> {
    const { rateLimit, rateBurst, maxQueueDepth } = this.settings;
    const { delayMs = 0 } = job.spec;
    const request = JSON.stringify(job);
    const names = [
      job.id,
      request,
      carrier,
      job.hosts ? 1 : '',
      claim?.name ?? '',
      claim?.fingerprint ?? '',
    ];
    const [outcome, detail] = await this.#admit(
      ...names,
      delayMs,
      deadline,
      rateLimit,
      rateBurst,
      maxQueueDepth,
    );
    if (outcome === 'repeat') return { outcome, record: recordFrom(detail as string[]) };
    if (outcome !== 'admitted') return { outcome: outcome as Refusal };
    const now = detail as number;
    const state = delayMs > 0 ? 'delayed' : 'queued';
    const times = { createdAt: String(now), dueAt: String(now + delayMs) };
    return { outcome, record: { v: RECORD_VERSION, request, state, attempts: '0', ...times } };
  }

  async withdraw(id: string): Promise<void> {
    await this.#withdraw(id);
  }

  async read(id: string): Promise<JobRecord | undefined> {
    const record = await this.redis.hgetall(KEYS.job + id);
    return record.request ? (record as unknown as JobRecord) : undefined;
  }

  /** Newest first. A cursor is a place in the order of admission, so new jobs do not shift pages. */
  async list(
    limit: number,
    cursor?: number,
  ): Promise<{ records: JobRecord[]; next: string | null }> {
    const from = cursor ?? '+inf';
    const flat = await this.redis.zrevrangebyscore(
      KEYS.index,
      from,
      0,
      'WITHSCORES',
      'LIMIT',
      0,
      limit + 1,
    );
    const ids = flat.filter((_, at) => at % 2 === 0).slice(0, limit);
    const records = await Promise.all(ids.map((id) => this.read(id)));
    return {
      records: records.filter((record) => record !== undefined),
      next: flat[2 * limit + 1] ?? null,
    };
  }

  /** Those of `ids` that have ended or are gone. */
  async closedAmong(ids: string[]): Promise<string[]> {
    if (ids.length === 0) return [];
    const scores = await this.redis.zmscore(KEYS.open, ids);
    return ids.filter((_, index) => scores[index] === null);
  }

  async totals(): Promise<{ open: number; ended: number }> {
    const [open, ended] = await Promise.all([
      this.redis.zcard(KEYS.open),
      this.redis.hget(KEYS.totals, 'ended'),
    ]);
    return { open, ended: Number(ended) };
  }

  /** Counts one more attempt. Undefined if the job has ended or is gone. */
  async beginAttempt(
    id: string,
    part: number | '',
    after?: JobError,
  ): Promise<Attempt | undefined> {
    const reply = await this.#attempt(
      id,
      part,
      1,
      LIMITS.attempts,
      after ? JSON.stringify(after) : '',
    );
    return reply
      ? { request: requestFrom(reply[0]), number: reply[1], queuedMs: reply[2] }
      : undefined;
  }

  /** For a job that is handed back through no fault of its own. */
  async undoAttempt(id: string, part: number | ''): Promise<void> {
    await this.#attempt(id, part, -1, LIMITS.attempts, '');
  }

  async markRunning(id: string, sinceStartMs: number, progress?: Progress): Promise<void> {
    await this.#progress(id, Math.round(sinceStartMs), progress ? JSON.stringify(progress) : '');
  }

  /** Says whether this call was the one that ended the job. */
  async end(id: string, { state, ...detail }: Ending, sinceStartMs?: number): Promise<boolean> {
    const [field = '', value = null] = Object.entries<unknown>(detail)[0] ?? [];
    const since = sinceStartMs === undefined ? '' : Math.round(sinceStartMs);
    return (await this.#end(id, state, field, JSON.stringify(value), since)) === 1;
  }

  async expire(): Promise<void> {
    const { keepCount, keepSeconds } = this.settings;
    while ((await this.#expire(keepCount, keepSeconds * 1000, EXPIRE_BATCH)) === EXPIRE_BATCH);
  }

  /** Of the jobs due for `ms`: those that no queue holds, and those that name their hosts. */
  async overdue(ms: number): Promise<{ stranded: JobRequest[]; addressed: JobRequest[] }> {
    const [stranded, addressed] = await this.#overdue(ms, OVERDUE_BATCH);
    return { stranded: stranded.map(requestFrom), addressed: addressed.map(requestFrom) };
  }
}
