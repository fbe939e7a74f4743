import { setTimeout as delay } from 'node:timers/promises';
import { RedisConnection, Worker, type Job, type Processor, type WorkerOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import { causeOf } from '../log.js';
import { LEAST_VERSION } from '../redis/fitness.js';
import type { RedisLink } from '../redis/link.js';
import { QUEUE_PREFIX } from './queues.js';
import { scaled } from '../timeouts.js';

const RETRY_MS = 500;
/** Covers the time that a wait takes to reach Redis. */
const WAKE_AFTER_MS = 5;

// Our connections check the version, and BullMQ's own check fails for a user who may not ask INFO.
// With that skipped it assumes its oldest Redis, and rounds each wait up to a whole second.
RedisConnection.minimumVersion = LEAST_VERSION;

type Options = Omit<WorkerOptions, 'connection'> & { redis: Redis; link: RedisLink };

/** A BullMQ worker that is punctual, and calm while Redis is away or full. */
export class QueueWorker<Data, Returned = void> extends Worker<Data, Returned> {
  readonly #redis: Redis;
  #alarm: NodeJS.Timeout | undefined;
  #rest: Promise<void> | undefined;

  constructor(
    queue: string,
    processor: Processor<Data, Returned>,
    { redis, link, ...options }: Options,
  ) {
    super(queue, processor, {
      connection: redis,
      prefix: QUEUE_PREFIX,
      stalledInterval: scaled(2000),
      // The job's record counts attempts, and gives the failure its name.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: RETRY_MS,
      skipVersionCheck: true,
      removeOnComplete: { count: 0 },
      removeOnFail: { count: 0 },
      ...options,
    });
    this.#redis = redis;
    this.on('error', (error) => link.note(error));
    this.on('failed', (job, error) =>
      link.log.error({ task: job?.id, cause: causeOf(error) }, 'a task was dropped'),
    );
  }

  fetchNothingFor(ms: number): void {
    this.#rest = delay(ms);
  }

  /** A full Redis refuses every fetch, and BullMQ would ask again at once. */
  protected override async moveToActive(
    token: string,
    name?: string,
  ): Promise<Job<Data, Returned>> {
    await this.#rest;
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await delay(RETRY_MS);
      throw error;
    }
  }

  /** An idle Redis ends blocked waits only ten times a second, but any command wakes it. */
  protected override getBlockTimeout(dueAt: number): number {
    const seconds = super.getBlockTimeout(dueAt);
    clearTimeout(this.#alarm);
    if (dueAt && seconds > 0) {
      const wake = (): void => void this.#redis.ping().catch(() => undefined);
      this.#alarm = setTimeout(wake, seconds * 1000 + WAKE_AFTER_MS).unref();
    }
    return seconds;
  }
}
