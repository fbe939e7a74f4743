import { setTimeout as delay } from 'node:timers/promises';
import type { Job as QueueJob } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Log } from '../../lib/platform/log.js';
import { QueueWorker } from '../../lib/platform/store/queue-worker.js';
import { queueOf, SHARED_QUEUE, type Task } from '../../lib/platform/store/queues.js';
import type { PartResult, Processor } from './processor.js';

/** Jobs this short spend most of their time on the way, so more of them are fetched ahead. */
const TINY_MS = 2;
const TINY_CONCURRENCY = 24;

const DRAIN_POLL_MS = 20;

/** Takes tasks from the shared queue and from this host's own. */
export class Consumer {
  readonly #workers: QueueWorker<Task, PartResult>[];

  constructor(
    redis: Redis,
    { host, cores }: { host: string; cores: number },
    private readonly processor: Processor,
    log: Log,
  ) {
    this.#workers = [SHARED_QUEUE, queueOf(host)].map((queue) => {
      const take = (job: QueueJob<Task>, token?: string): Promise<PartResult> =>
        processor.process(job, token, (ranMs) => {
          // Whatever is fetched ahead is kept from other hosts, so long jobs are taken one to a core.
          worker.concurrency =
            ranMs < TINY_MS
              ? Math.max(cores, Math.min(TINY_CONCURRENCY, worker.concurrency + 1))
              : Math.max(cores, worker.concurrency >> 1);
        });
      const worker: QueueWorker<Task, PartResult> = new QueueWorker(queue, take, {
        redis,
        log,
        concurrency: cores,
      });
      return worker;
    });
  }

  /** Resolves when no task is left in this process. Call it again with `all` to cut running ones short. */
  async drain(which: 'waiting' | 'all'): Promise<void> {
    for (const worker of this.#workers) void worker.pause(true);
    this.processor.handBack(which);
    // The extra turn lets BullMQ clear the last task away.
    do await delay(DRAIN_POLL_MS);
    while (this.processor.size > 0);
    await delay(DRAIN_POLL_MS);
  }
}
