import { randomBytes } from 'node:crypto';
import { FlowProducer, Queue, type JobsOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import { EVERY_HOST } from '../../../lib/spec/schemas.js';
import { isSmall, SMALL } from '../../../lib/spec/small-jobs.js';
import { usesRedis } from '../../../lib/spec/spec.js';
import { closedAmong } from '../../../lib/platform/store/endings.js';
import type { JobRequest } from '../../../lib/platform/store/job-record.js';
import type { TaskedJob } from '../../../lib/platform/store/job-store.js';
import {
  QUEUE_PREFIX,
  queueOf,
  SHARED_QUEUE,
  type Task,
} from '../../../lib/platform/store/queues.js';

/** The queue of each part, or undefined for a job that runs in one piece. */
function partQueues({ spec, hosts = [] }: JobRequest): string[] | undefined {
  if (spec.host === EVERY_HOST) return hosts.map(queueOf);
  const shards = 'shards' in spec ? spec.shards : undefined;
  return shards === undefined ? undefined : Array<string>(shards).fill(queueOf(spec.host));
}

const ownQueue = (request: JobRequest): string =>
  partQueues(request) ? SHARED_QUEUE : queueOf(request.spec.host);

const partId = (id: string, index: number): string => `${id}-${index}`;

const taskIdIn = (taskKey: string): string => taskKey.slice(taskKey.lastIndexOf(':') + 1);

const LEAVE_NOTHING: JobsOptions = { removeOnComplete: true, removeOnFail: true };

/** Jobs that go in one task. Its id is the job's own, unless it was made for several. */
export interface Parcel<Job> {
  taskId: string;
  jobs: Job[];
}

/** Puts small jobs together, and first, so that none waits behind a long job of the same turn. */
export function parcelsOf<Job extends { request: JobRequest }>(all: Job[]): Parcel<Job>[] {
  const filling = new Map<string, Job[]>();
  const [small, others]: [Job[][], Job[][]] = [[], []];
  for (const job of all) {
    const { spec } = job.request;
    if (!isSmall(spec)) {
      others.push([job]);
      continue;
    }
    const kind = `${spec.threads} ${queueOf(spec.host)}`;
    const group = filling.get(kind) ?? [];
    if (group.length === 0) small.push(group);
    group.push(job);
    if (group.length < SMALL.together) filling.set(kind, group);
    else filling.delete(kind);
  }
  return [...small, ...others].map((jobs) => {
    const { id } = jobs[0]!.request;
    return { taskId: jobs.length > 1 ? `small-${id}` : id, jobs };
  });
}

/** Puts jobs on BullMQ's queues. Sending a job that is already there does nothing. */
export class Dispatcher {
  readonly #queues = new Map<string, Queue>();
  readonly #flows: FlowProducer;

  constructor(private readonly redis: Redis) {
    this.#flows = new FlowProducer(this.#options).on('error', () => undefined);
  }

  /** Without the two `skip`s, a call made while Redis is down would wait, and then take effect. */
  get #options() {
    return {
      connection: this.redis,
      prefix: QUEUE_PREFIX,
      skipWaitingForReady: true,
      skipVersionCheck: true,
    };
  }

  queue(name: string): Queue {
    if (!this.#queues.has(name)) {
      // Nothing reads BullMQ's event stream, so it is kept short.
      const queue = new Queue(name, { ...this.#options, streams: { events: { maxLen: 10 } } });
      this.#queues.set(
        name,
        queue.on('error', () => undefined),
      );
    }
    return this.#queues.get(name)!;
  }

  taskKeyOf({ taskId, jobs }: Parcel<{ request: JobRequest }>): string {
    return this.queue(ownQueue(jobs[0]!.request)).toKey(taskId);
  }

  /** `taskKey` is the key that they were admitted with. */
  async send(taskKey: string, requests: JobRequest[], delay = 0): Promise<void> {
    const [request, ...others] = requests as [JobRequest, ...JobRequest[]];
    const { id, spec } = request;
    const queues = partQueues(request);
    const whole: Task = usesRedis(spec) ? { id, usesRedis: true } : { id };
    if (queues && whole.usesRedis) whole.heat = randomBytes(4).toString('hex');
    const own: Task = spec.kind === 'load' ? { id, isLoad: true } : whole;
    if (!queues) {
      const companions = others.map((other) => other.id);
      const task: Task = isSmall(spec) ? { id, isSmall: true, companions } : own;
      const jobId = taskIdIn(taskKey);
      await this.queue(ownQueue(request)).add(spec.kind, task, { jobId, delay, ...LEAVE_NOTHING });
      return;
    }
    // Opening a queue sets the length of its event stream.
    for (const name of queues) this.queue(name);
    await this.#flows.add({
      name: 'merge',
      queueName: SHARED_QUEUE,
      data: { ...whole, merges: true } satisfies Task,
      opts: { jobId: id, ...LEAVE_NOTHING },
      children: queues.map((queueName, index) => ({
        name: 'part',
        queueName,
        data: { ...own, part: { index, count: queues.length } } satisfies Task,
        opts: { jobId: partId(id, index), delay, failParentOnFailure: true, ...LEAVE_NOTHING },
      })),
    });
  }

  /** Removes what no worker has taken. One that has finds the job ended, and drops it. */
  async recall({ request, taskKey }: TaskedJob, hasStarted: boolean): Promise<void> {
    const taskId = taskIdIn(taskKey);
    if (await this.#holdsOpenJobs(ownQueue(request), taskId)) return;
    await Promise.all(this.#tasksOf(request, taskId).map(([queue, id]) => queue.remove(id)));
    // A job that never ran has no keys, and its tidier would wait in the queue under no limit.
    if (hasStarted) await this.#sendTidier(request, request.spec.host);
  }

  /** Small jobs share a task, which goes with the last of them. */
  async #holdsOpenJobs(queue: string, taskId: string): Promise<boolean> {
    const task = (await this.queue(queue).getJob(taskId))?.data as Task | undefined;
    if (!task?.companions?.length) return false;
    const ids = [task.id, ...task.companions];
    return (await closedAmong(this.redis, ids)).length < ids.length;
  }

  /** Removes a job's tasks though they are locked or shared, since their host will not. */
  async discard({ request, taskKey }: TaskedJob): Promise<void> {
    for (const [queue, id] of this.#tasksOf(request, taskIdIn(taskKey))) {
      await this.redis.del(queue.toKey(`${id}:lock`));
      await queue.remove(id);
    }
    await this.#sendTidier(request, undefined);
  }

  /** A task that finds its job ended removes the job's keys, such as those of a lost worker. */
  async #sendTidier({ id, spec }: JobRequest, host: string | undefined): Promise<void> {
    const task: Task = { id, usesRedis: true };
    if (usesRedis(spec)) await this.queue(queueOf(host)).add('tidy', task, LEAVE_NOTHING);
  }

  #tasksOf(request: JobRequest, ownId: string): [Queue, string][] {
    const parts = (partQueues(request) ?? []).map((name, index): [Queue, string] => [
      this.queue(name),
      partId(request.id, index),
    ]);
    return [...parts, [this.queue(ownQueue(request)), ownId]];
  }
}
