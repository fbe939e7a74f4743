import { FlowProducer, Queue, type JobsOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import { EVERY_HOST } from '../../../lib/jobs/spec-schemas.js';
import type { JobRequest } from '../../../lib/platform/store/job-record.js';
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

const LEAVE_NOTHING: JobsOptions = { removeOnComplete: true, removeOnFail: true };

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

  carrierOf(request: JobRequest): string {
    return this.queue(ownQueue(request)).toKey(request.id);
  }

  async send(request: JobRequest, delay = 0): Promise<void> {
    const { id, spec } = request;
    const queues = partQueues(request);
    if (!queues) {
      await this.queue(ownQueue(request)).add(spec.kind, { id } satisfies Task, {
        jobId: id,
        delay,
        ...LEAVE_NOTHING,
      });
      return;
    }
    // Opening a queue sets the length of its event stream.
    for (const name of queues) this.queue(name);
    await this.#flows.add({
      name: 'merge',
      queueName: SHARED_QUEUE,
      data: { id, merges: true } satisfies Task,
      opts: { jobId: id, ...LEAVE_NOTHING },
      children: queues.map((queueName, index) => ({
        name: 'part',
        queueName,
        data: { id, part: { index, count: queues.length } } satisfies Task,
        opts: { jobId: partId(id, index), delay, failParentOnFailure: true, ...LEAVE_NOTHING },
      })),
    });
  }

  /** Removes what no worker has taken. One that has finds the job ended, and drops it. */
  async recall(request: JobRequest): Promise<void> {
    const parts = partQueues(request) ?? [];
    await Promise.all(
      parts.map((name, index) => this.queue(name).remove(partId(request.id, index))),
    );
    await this.queue(ownQueue(request)).remove(request.id);
  }
}
