import type { Redis } from 'ioredis';
import type { RedisLink } from '../redis/link.js';
import { defineScript, type Script } from '../redis/script.js';
import type { Settings } from '../settings.js';
import { closedAmong, endingsOn, type Ending, type WriteEndings } from './endings.js';
import { RECORD_VERSIONS, requestFrom, type JobRecord, type JobRequest } from './job-record.js';
import * as lua from './job-scripts.js';

const { KEYS } = lua;

export type Refusal =
  'late' | 'overlap' | 'conflict' | 'queue-full' | 'loads-full' | 'rate-limited';

export type Admitted =
  | { outcome: 'admitted'; record: JobRecord }
  | { outcome: 'repeat'; id: string }
  | { outcome: Refusal };

export interface TaskedJob {
  request: JobRequest;
  /** The key of the job's task. While that exists, the job is on its way to a worker. */
  taskKey: string;
}

/** With a fingerprint, one job ever has this name; without, one at a time. */
export interface NameClaim {
  name: string;
  fingerprint?: string;
}

export type Applicant = TaskedJob & {
  claim?: NameClaim;
  isLoadRequest?: boolean;
  secrets?: string;
};

const LISTS = { load: KEYS.loads, 'load-request': KEYS.loadRequests };

/** A script blocks Redis, so none handles more jobs than this. */
export const ADMIT_BATCH = 256;
const EXPIRE_BATCH = 500;
const OVERDUE_BATCH = 2000;

type TaskedReply = [request: string, taskKey: string][];

/** The truth about every job, as an API uses it. BullMQ only carries ids to workers. */
export class JobStore {
  readonly #redis: Redis;
  readonly #admit: Script<[number, (Refusal | 'admitted' | [string])[]]>;
  readonly #end: WriteEndings;
  readonly #expire: Script<number>;
  readonly #overdue: Script<[TaskedReply, TaskedReply]>;
  readonly #withdraw: Script<null>;
  readonly #leftByLoadTests: Script<[string, string, string | null][]>;

  constructor(
    link: RedisLink,
    private readonly settings: Settings,
  ) {
    const redis = (this.#redis = link.redis);
    this.#admit = defineScript(redis, 'admitJobs', lua.ADMIT);
    this.#end = endingsOn(link);
    this.#expire = defineScript(redis, 'expireJobs', lua.EXPIRE);
    this.#overdue = defineScript(redis, 'overdueJobs', lua.OVERDUE);
    this.#withdraw = defineScript(redis, 'withdrawJob', lua.WITHDRAW);
    this.#leftByLoadTests = defineScript(redis, 'leftByLoadTests', lua.LEFT_BY_LOAD_TESTS);
  }

  /** `deadline` is on Redis's clock. */
  async admit(jobs: Applicant[], deadline: number): Promise<Admitted[]> {
    const { rateLimit, rateBurst, maxQueueDepth } = this.settings;
    const texts = jobs.map(({ request }) => JSON.stringify(request));
    const fields = jobs.flatMap(
      ({ request: { id, hosts, spec }, taskKey, claim, isLoadRequest, secrets = '' }, at) => [
        id,
        texts[at]!,
        taskKey,
        hosts ? 1 : '',
        claim?.name ?? '',
        claim?.fingerprint ?? '',
        spec.delayMs ?? 0,
        isLoadRequest && spec.kind !== 'load' ? 'load-request' : spec.kind,
        secrets,
      ],
    );
    const [now, answers] = await this.#admit(deadline, rateLimit, rateBurst, maxQueueDepth, fields);
    return answers.map((answer, at) => {
      if (Array.isArray(answer)) return { outcome: 'repeat', id: answer[0] };
      if (answer !== 'admitted') return { outcome: answer };
      const { delayMs = 0 } = jobs[at]!.request.spec;
      const record: JobRecord = {
        v: RECORD_VERSIONS.plain,
        request: texts[at]!,
        state: delayMs > 0 ? 'delayed' : 'queued',
        attempts: '0',
        createdAt: String(now),
        dueAt: String(now + delayMs),
      };
      return { outcome: answer, record };
    });
  }

  /** Rejects as an admission would, if Redis is full or takes no writes. */
  async checkRoom(): Promise<void> {
    await this.#redis.hsetnx(KEYS.totals, 'admitted', 0);
  }

  async withdraw(id: string): Promise<void> {
    await this.#withdraw(id);
  }

  async read(id: string): Promise<JobRecord | undefined> {
    const record = await this.#redis.hgetall(KEYS.job + id);
    return record.request ? (record as unknown as JobRecord) : undefined;
  }

  /** Newest first. A cursor is a place in the order of admission, so new jobs do not shift pages. */
  async list(
    limit: number,
    cursor?: number,
    kind?: keyof typeof LISTS,
  ): Promise<{ records: JobRecord[]; next: string | null }> {
    const from = cursor ?? '+inf';
    const flat = await this.#redis.zrevrangebyscore(
      kind ? LISTS[kind] : KEYS.index,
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

  closedAmong(ids: string[]): Promise<string[]> {
    return closedAmong(this.#redis, ids);
  }

  async totals(): Promise<{ open: number; ended: number }> {
    const [open, ended] = await Promise.all([
      this.#redis.zcard(KEYS.open),
      this.#redis.hget(KEYS.totals, 'ended'),
    ]);
    return { open, ended: Number(ended) };
  }

  /** Ends a job whoever has it. Says whether this call was the one that did. */
  async end(id: string, ending: Ending): Promise<boolean> {
    return (await this.#end(undefined, [{ id, ending }]))!.length > 0;
  }

  /** Cancels a batch of the jobs that were sent by `testId`, or by a load job that has ended. */
  async cancelLeftovers(testId = ''): Promise<(TaskedJob & { hasStarted: boolean })[]> {
    const jobs = (await this.#leftByLoadTests(testId, OVERDUE_BATCH, ADMIT_BATCH)).map(
      ([request, taskKey, startedAt]) => ({
        request: requestFrom(request),
        taskKey,
        hasStarted: startedAt !== null,
      }),
    );
    const ending: Ending = { state: 'cancelled' };
    if (jobs.length > 0)
      await this.#end(
        undefined,
        jobs.map(({ request: { id } }) => ({ id, ending })),
      );
    return jobs;
  }

  async expire(): Promise<void> {
    const { keepCount, keepSeconds, keepMegabytes } = this.settings;
    const limits = [keepCount, keepSeconds * 1000, keepMegabytes * 1e6];
    while ((await this.#expire(limits, EXPIRE_BATCH)) === EXPIRE_BATCH);
  }

  /** Of the jobs due for `ms`: those that no queue holds, and those that name their hosts. */
  async overdue(ms: number): Promise<{ stranded: TaskedJob[]; addressed: TaskedJob[] }> {
    const [stranded, addressed] = await this.#overdue(ms, OVERDUE_BATCH);
    const read = (jobs: TaskedReply): TaskedJob[] =>
      jobs.map(([request, taskKey]) => ({ request: requestFrom(request), taskKey }));
    return { stranded: read(stranded), addressed: read(addressed) };
  }
}
