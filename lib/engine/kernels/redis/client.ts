// What every Redis strategy is given: a connection of its own, and the key.
import { setTimeout as delay } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import type { RedisSpec } from '../../../spec/spec.js';
import { strategyOf } from '../../../spec/strategies.js';
import { connectTo } from '../../backends/redis/connect.js';
import { redisFailure } from '../../backends/redis/failures.js';
import type { RedisRoute } from '../../backends/redis/target.js';
import { now } from '../../machine/clock.js';
import type { RemoteKernel } from '../remote.js';

export interface RedisCaller {
  redis: Redis;
  key: string;
  lockKey: string;
  /** The highest safe integer, if the spec has none. */
  max: number;
  batch: number;
  /** Adds that have not been sent. */
  gathered: number;
  retries: number;
}

type RedisAdding = Pick<RemoteKernel<RedisRoute, RedisCaller>, 'add' | 'flush'>;

/** A comparison makes hundreds of runs, which should not each bring new connections to a server. */
let connections: Redis[] = [];

export const redisKernel = (lesson: RedisAdding): RemoteKernel<RedisRoute, RedisCaller> => {
  let isRetrying = false;
  return {
    ...lesson,
    async connect({ route: { target, key, lockKey, startsAt = 0 }, params, clients }) {
      connections = connections.filter(({ status }) => status === 'ready');
      const missing = Math.max(0, clients - connections.length);
      connections.push(
        ...(await Promise.all(Array.from({ length: missing }, () => connectTo(target)))),
      );
      if (startsAt > now()) await delay(startsAt - now());
      const { max = Number.MAX_SAFE_INTEGER, batch = 1 } = params as RedisSpec;
      const start = { key, lockKey, max: Number(max), batch, gathered: 0, retries: 0 };
      isRetrying = strategyOf(params).repeats !== undefined;
      return connections.slice(0, clients).map((redis) => ({ redis, ...start }));
    },
    read: ({ redis, key }) => redis.get(key),
    close: (clients) =>
      isRetrying ? { retries: clients.reduce((all, one) => all + BigInt(one.retries), 0n) } : {},
    hangUp: () => connections.splice(0).forEach((redis) => redis.disconnect()),
    failureFor: redisFailure,
  };
};

type CallerScript = (redis: Redis, ...keysAndArguments: (string | number)[]) => Promise<number>;

/** Its text is sent once on each connection, and its hash from then on. */
export function script(name: string, numberOfKeys: number, lua: string): CallerScript {
  return (redis, ...rest) => {
    if (!(name in redis)) redis.defineCommand(name, { numberOfKeys, lua });
    return (redis as unknown as Record<string, (...all: unknown[]) => Promise<number>>)[name]!(
      ...rest,
    );
  };
}

/** ioredis gives a batch's errors as values. */
export function throwAnyErrorIn(replies: [Error | null, unknown][]): void {
  for (const [error] of replies) if (error) throw error;
}
