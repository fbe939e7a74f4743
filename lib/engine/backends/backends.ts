import { MessageChannel } from 'node:worker_threads';
import type { RedisServer } from '../../result/results.js';
import type { BackendName } from '../../spec/strategies.js';
import type { Backend } from './backend.js';
import { OwnerProcess } from './owner-process.js';
import type { RedisBackend } from './redis/backend.js';
import type { RedisJob } from './redis/target.js';

/** A channel for each client, whose other end goes to thread 0. */
const OWNER_THREAD: Backend = {
  prepare({ asking }) {
    const channels = asking!.clients.map((length) =>
      Array.from({ length }, () => new MessageChannel()),
    );
    const [, ...clientEnds] = channels.map((own) => own.map(({ port1 }) => port1));
    return Promise.resolve([channels.flat().map(({ port2 }) => port2), ...clientEnds]);
  },
};

/** One job's backends, each started when it is first needed. */
export class Backends {
  #owner: OwnerProcess | undefined;
  #redis: RedisBackend | undefined;

  /** `ownerCpu` is where an owning process pins itself, if it should. */
  constructor(
    private readonly ownerCpu: number | undefined,
    private readonly signal: AbortSignal,
    private readonly redisJob: RedisJob | undefined,
  ) {}

  /** Known once a run has used it. */
  get redisServer(): RedisServer | undefined {
    return this.#redis?.server;
  }

  /** An owning process, and connections to Redis, are new in each job. */
  isNew(name: BackendName): boolean {
    return name !== 'thread' && !(name === 'process' ? this.#owner : this.#redis);
  }

  async named(name: BackendName): Promise<Backend> {
    if (name === 'thread') return OWNER_THREAD;
    if (name === 'process') return (this.#owner ??= new OwnerProcess(this.ownerCpu));
    if (!this.redisJob) throw new Error('a redis job needs to be given a Redis');
    // Most jobs have no use for ioredis.
    const { RedisBackend } = await import('./redis/backend.js');
    return (this.#redis ??= new RedisBackend(this.redisJob, this.signal));
  }

  /** Once the threads have stopped. `mayStraggle` if they were stopped with commands on their way. */
  async close(mayStraggle: boolean): Promise<void> {
    await Promise.all([this.#owner?.close(), this.#redis?.close(mayStraggle)]);
  }
}
