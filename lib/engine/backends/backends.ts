import { MessageChannel } from 'node:worker_threads';
import type { RedisServer } from '../../result/results.js';
import type { BackendName } from '../../spec/strategies.js';
import type { Plan } from '../threads/plan.js';
import { RemoteBackend, SHARED_MEMORY, type Backend } from './backend.js';
import { OwnerProcess } from './owner-process.js';
import type { RedisBackend } from './redis/backend.js';
import type { RedisJob } from './redis/target.js';

/** A channel for each client, whose other end goes to thread 0. */
class OwnerThread extends RemoteBackend {
  protected routesFor({ clients }: Plan): Promise<unknown[]> {
    const channels = clients!.map((length) => Array.from({ length }, () => new MessageChannel()));
    const [, ...clientEnds] = channels.map((own) => own.map(({ port1 }) => port1));
    return Promise.resolve([channels.flat().map(({ port2 }) => port2), ...clientEnds]);
  }
}

/** One job's backends, each started when it is first needed. */
export class Backends {
  readonly #started = new Map<BackendName, Backend>();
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

  async of({ backend = 'memory' }: Pick<Plan, 'backend'>): Promise<Backend> {
    if (!this.#started.has(backend)) this.#started.set(backend, await this.#start(backend));
    return this.#started.get(backend)!;
  }

  async close(mayStraggle: boolean): Promise<void> {
    await Promise.all([...this.#started.values()].map(async (one) => one.close?.(mayStraggle)));
  }

  async #start(name: BackendName): Promise<Backend> {
    if (name === 'memory') return SHARED_MEMORY;
    if (name === 'thread') return new OwnerThread();
    if (name === 'process') return new OwnerProcess(this.ownerCpu);
    if (!this.redisJob) throw new Error('a redis job needs to be given a Redis');
    // Most jobs have no use for ioredis.
    const redis = await import('./redis/backend.js');
    return (this.#redis = new redis.RedisBackend(this.redisJob, this.signal));
  }
}
