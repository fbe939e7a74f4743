import { setTimeout as delay } from 'node:timers/promises';
import { Worker, type Job, type Processor } from 'bullmq';
import type { Redis } from 'ioredis';
import { causeOf, type Log } from '../log.js';
import { QUEUE_PREFIX } from './queues.js';

const RETRY_MS = 500;

/** A BullMQ worker that is quick to notice a dead peer, and calm while Redis is away or full. */
export class QueueWorker<Data, Returned = void> extends Worker<Data, Returned> {
  constructor(
    queue: string,
    processor: Processor<Data, Returned>,
    { redis, log, concurrency }: { redis: Redis; log: Log; concurrency: number },
  ) {
    super(queue, processor, {
      connection: redis,
      prefix: QUEUE_PREFIX,
      concurrency,
      // A dead worker's job is back within the lock and two checks: 10 s.
      lockDuration: 6000,
      lockRenewTime: 2000,
      stalledInterval: 2000,
      // The job's record counts attempts, and gives the failure its name.
      maxStalledCount: 1000,
      runRetryDelay: RETRY_MS,
      skipVersionCheck: true,
      removeOnComplete: { count: 0 },
      removeOnFail: { count: 0 },
    });
    // Outages are logged once, by the connection.
    this.on('error', (error) => log.debug({ cause: causeOf(error) }, 'queue error'));
    this.on('failed', (job, error) =>
      log.error({ task: job?.id, cause: causeOf(error) }, 'a task was dropped'),
    );
  }

  /** A full Redis refuses every fetch, and BullMQ would ask again at once. */
  protected override async moveToActive(
    token: string,
    name?: string,
  ): Promise<Job<Data, Returned>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await delay(RETRY_MS);
      throw error;
    }
  }
}
