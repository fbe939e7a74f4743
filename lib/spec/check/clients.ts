// Rules for strategies whose clients ask: Redis's, message and ipc.
import { formatCount } from '../../text/format.js';
import { refuse } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import type { CounterSpec, RedisSpec, WorkloadSpec } from '../spec.js';
import { strategiesThat, strategyOf } from '../strategies.js';

const SPARES_THE_QUEUE = 'so that a Redis which also holds the queue keeps serving it';

export function checkCounterClients(spec: CounterSpec): void {
  const { clients, strategy, threads, tasks } = spec;
  if (clients === undefined) return;
  if (!strategyOf(spec).backend) {
    const asking = strategiesThat('counter', 'backend').join(' or ');
    refuse('clients', `needs the kind redis, or the strategy ${asking}, not ${strategy}`);
  }
  const asking = Math.min(threads - 1, tasks);
  if (clients < asking)
    refuse('clients', `must be ${asking} or more, one for each thread that asks, not ${clients}`);
}

/** The most operations for each client. */
export function mostRedisOps(spec: RedisSpec): number {
  const { clients, batch = 1, readShare = 0 } = spec;
  const sentEach = strategyOf(spec).defers ? Math.min(1, 1 / batch + readShare) : 1;
  return Math.floor(LIMITS.redisAdds / clients / sentEach);
}

export function checkRedisClients(spec: RedisSpec): void {
  const { strategy, clients, threads, shards = 1, batch, ops = 0 } = spec;
  const { batches, defers } = strategyOf(spec);
  if (clients < threads * shards) {
    const each = shards > 1 ? `each thread of each shard` : 'each thread';
    refuse('clients', `must be ${threads * shards} or more, one for ${each}, not ${clients}`);
  }
  if (batch !== undefined && !batches) {
    const batching = strategiesThat('redis', 'batches').join(' or ');
    refuse('batch', `needs the strategy ${batching}, not ${strategy}`);
  }
  if (batches && !defers && clients * batch! > LIMITS.redisInFlight) {
    refuse(
      'batch',
      `× clients must be at most ${formatCount(LIMITS.redisInFlight)} for ${strategy}, ${SPARES_THE_QUEUE}, not ${batch} × ${clients}`,
    );
  }
  if (ops > mostRedisOps(spec)) {
    refuse(
      'ops',
      `must be at most ${formatCount(mostRedisOps(spec))} for ${strategy} with these clients, ${SPARES_THE_QUEUE}, not ${ops}`,
    );
  }
}

/** The same limit, for all of a comparison's rounds together. */
export function checkRedisRounds(variants: WorkloadSpec[], rounds: number): void {
  const share = variants.reduce(
    (all, spec) => all + (spec.kind === 'redis' ? (spec.ops ?? 0) / mostRedisOps(spec) : 0),
    0,
  );
  if (share * rounds > 1) {
    refuse(
      'rounds',
      `× all variants' adds must be at most ${formatCount(LIMITS.redisAdds)}, ${SPARES_THE_QUEUE}, not ${formatCount(Math.round(share * rounds * LIMITS.redisAdds))}`,
    );
  }
}
