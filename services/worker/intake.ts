import { setTimeout as delay } from 'node:timers/promises';
import { DelayedError, WaitingError, type Job as QueueJob } from 'bullmq';
import type { RedisLink } from '../../lib/platform/redis/link.js';
import { LOCK_LOST } from '../../lib/platform/store/attempt-store.js';
import { closedAmong } from '../../lib/platform/store/endings.js';
import { QueueWorker } from '../../lib/platform/store/queue-worker.js';
import { queueOf, SHARED_QUEUE, type Task } from '../../lib/platform/store/queues.js';
import { LOCK_LIFE_MS, TaskLocks, type TaskLock } from '../../lib/platform/store/task-locks.js';
import { Attempt, type WorkerContext } from './attempt.js';
import { HANDED_BACK, PUT_OFF } from './handlers/handler.js';
import type { PartResult } from './handlers/merge.js';
import type { Heartbeat } from './heartbeat.js';
import { PrefetchLimit } from './prefetch-limit.js';

const DRAIN_POLL_MS = 20;
const HEAD_START_MS = 500;
const PUT_OFF_MS = 300;
/** Time for another process to take a load test's next shard. */
const SPREAD_MS = 100;

type Taker = QueueWorker<Task, PartResult>;

/** Makes an attempt of each task from the shared queue and this host's own, and brings them news. */
export class Intake {
  readonly #takers: Taker[];
  readonly #locks: TaskLocks;
  /** Small jobs that any host may run, and that were waiting for cores a second ago. */
  #heldUp = new Set<Attempt>();

  constructor(
    private readonly link: RedisLink,
    private readonly worker: WorkerContext,
    private readonly self: Heartbeat,
    cores: number,
  ) {
    this.#locks = new TaskLocks(link.redis, self);
    this.#takers = [SHARED_QUEUE, queueOf(self.host)].map((queue) => this.#open(queue, cores));
  }

  /** Call it each second. It renews the locks, and catches up with cancels that were not heard. */
  async keep(): Promise<void> {
    const attempts = [...this.worker.attempts];
    const locks = attempts.map(({ lock }) => lock);
    const ids = attempts.flatMap((attempt) => [...attempt.ids]);
    const queues = this.#takers.map((taker) => taker.toKey(''));
    const [lost, closed] = await Promise.all([
      this.#locks.keep(locks, queues),
      closedAmong(this.link.redis, ids),
    ]);
    for (const attempt of attempts) {
      for (const id of closed) attempt.cancel(id);
      if (lost.includes(attempt.lock)) attempt.stop(LOCK_LOST);
    }
    this.#passOnHeldUp();
  }

  /**
   * Takes no more tasks, and returns to the queue those that have no cores yet, or all. A load
   * test stops either way, since it would go on to measure a service that takes no work.
   */
  pause(handBack: 'waiting' | 'all'): void {
    this.worker.isTakingWork = false;
    for (const taker of this.#takers) void taker.pause(true);
    for (const attempt of this.worker.attempts)
      if (handBack === 'all' || attempt.state !== 'running' || attempt.task.isLoad)
        attempt.stop(HANDED_BACK);
  }

  resume(): void {
    this.worker.isTakingWork = true;
    for (const taker of this.#takers) void taker.resume();
  }

  /** Pauses, and resolves when no task is left in this process. */
  async drain(handBack: 'waiting' | 'all'): Promise<void> {
    this.pause(handBack);
    // The extra turn lets BullMQ clear the last task away.
    do await delay(DRAIN_POLL_MS);
    while (this.worker.attempts.size > 0);
    await delay(DRAIN_POLL_MS);
  }

  /** Hundreds of small jobs could otherwise sit behind one long one, while another host is idle. */
  #passOnHeldUp(): void {
    const shared = this.#takers[0]!.toKey('');
    const waiting = [...this.worker.attempts].filter(
      ({ state, task, lock }) => state === 'waiting' && task.isSmall && lock.key.startsWith(shared),
    );
    if (this.self.seesIdleHost)
      for (const attempt of waiting) if (this.#heldUp.has(attempt)) attempt.stop(HANDED_BACK);
    this.#heldUp = new Set(waiting);
  }

  #open(queue: string, cores: number): Taker {
    const prefetch = new PrefetchLimit(cores);
    const take = async (job: QueueJob<Task>): Promise<PartResult> => {
      const { isLoad, part } = job.data;
      prefetch.took(job.data);
      if (isLoad && part && part.index < part.count - 1) taker.fetchNothingFor(SPREAD_MS);
      taker.concurrency = prefetch.places;
      try {
        return await this.#attempt(job, { key: taker.toKey(`${job.id}:lock`), token: job.token! });
      } finally {
        prefetch.finished(job.data);
        taker.concurrency = prefetch.places;
      }
    };
    const taker: Taker = new QueueWorker(queue, take, {
      link: this.link,
      redis: this.link.redis,
      name: this.self.id,
      concurrency: prefetch.places,
      lockDuration: LOCK_LIFE_MS,
      skipLockRenewal: true,
    });
    return taker.on('drained', () => prefetch.foundEmpty());
  }

  async #attempt(job: QueueJob<Task>, lock: TaskLock): Promise<PartResult> {
    try {
      return await new Attempt(this.worker, job, lock).run();
    } catch (reason) {
      if (reason === PUT_OFF) {
        // Out of the line, where it would stand before the shards that it waits for.
        await job.moveToDelayed(Date.now() + PUT_OFF_MS, lock.token).catch(() => undefined);
        throw new DelayedError();
      }
      if (reason !== HANDED_BACK && reason !== LOCK_LOST) throw reason;
      // If this fails, the lock is no longer renewed, and the task goes back a little later.
      if (reason === HANDED_BACK) await job.moveToWait(lock.token).catch(() => undefined);
      // Its place stays filled for a moment, or this process would be the one to take it again.
      await delay(HEAD_START_MS);
      throw new WaitingError();
    }
  }
}
