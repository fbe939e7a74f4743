import type { Placing } from '../../lib/engine/engine.js';
import { removeJobKeys } from '../../lib/engine/backends/redis/keys.js';
import type { RedisTarget } from '../../lib/engine/backends/redis/target.js';
import { causeOf } from '../../lib/platform/log.js';
import { counterTarget } from '../../lib/platform/redis/address.js';
import type { RedisLink } from '../../lib/platform/redis/link.js';
import type { Settings } from '../../lib/platform/settings.js';
import type { Task } from '../../lib/platform/store/queues.js';

/** The Redis in which this worker's jobs count. */
export class CounterRedis {
  readonly #target: RedisTarget;

  constructor(
    { counterRedisUrl, redisUrl }: Settings,
    private readonly link: RedisLink,
  ) {
    this.#target = counterTarget(counterRedisUrl, redisUrl);
  }

  placingOf({ id, heat, part }: Task): Placing['redis'] {
    const shard = heat !== undefined && part && { shard: { name: heat, ...part } };
    return { target: this.#target, id, queueServerId: this.link.serverId, ...shard };
  }

  /** Those of every try, so call it only when no other try may go on. */
  async removeKeys({ id, usesRedis, heat }: Task): Promise<void> {
    if (!usesRedis) return;
    await removeJobKeys(this.#target, id, heat).catch((error: unknown) =>
      this.link.log.warn({ jobId: id, cause: causeOf(error) }, "a job's keys are left to expire"),
    );
  }
}
