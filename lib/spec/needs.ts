// What a program can need of a counter, and the strategies that give it.
import { LIMITS } from './limits.js';
import { STRATEGIES, strategyOf, type StrategyName } from './strategies.js';

export const NEED_NAMES = ['total', 'value', 'limit', 'several'] as const;

/** What shares the counter. */
export const REACHES = ['threads', 'processes', 'hosts'] as const;

export type Need = (typeof NEED_NAMES)[number];
export type Reach = (typeof REACHES)[number];

/**
 * Simplest first, which settles a tie. A strategy that only does more than one of these to the same
 * end, as `cas` does beside `atomic` for a total, is not worth the seconds that it takes to measure.
 */
export const NEEDS = {
  total: {
    is: 'only a total',
    inMemory: ['atomic', 'per-thread', 'striped', 'local', 'mutex'],
    inRedis: ['incr', 'pipeline', 'batched'],
  },
  value: {
    is: 'each new value',
    inMemory: ['atomic', 'mutex', 'cas', 'owner'],
    inRedis: ['incr', 'watch', 'lock'],
  },
  limit: {
    is: 'a limit that is never passed',
    inMemory: ['cas', 'mutex'],
    inRedis: ['bounded', 'watch', 'lock'],
  },
  several: {
    is: 'several values that change together',
    inMemory: ['mutex', 'spinlock', 'owner'],
    inRedis: ['bounded', 'watch', 'lock'],
  },
} as const satisfies Record<
  Need,
  {
    is: string;
    inMemory: readonly StrategyName<'counter'>[];
    inRedis: readonly StrategyName<'redis'>[];
  }
>;

export type MemoryCandidate = (typeof NEEDS)[Need]['inMemory'][number];
export type RedisCandidate = (typeof NEEDS)[Need]['inRedis'][number];
export type Candidate = MemoryCandidate | RedisCandidate | 'ipc';

/** What each is in a user's program. Those in memory are from counterlab/sync. */
export const IN_A_PROGRAM: Record<Candidate, string> = {
  atomic: 'Counter',
  'per-thread': 'ThreadCounter',
  striped: 'StripedCounter',
  local: 'a variable in each thread, added to a Counter at the end',
  mutex: 'Mutex',
  cas: 'a compare-and-swap loop, as in BoundedCounter',
  spinlock: 'SpinLock',
  owner: 'one owning thread, behind a Baton or a Channel',
  ipc: 'one owning process, asked with process.send',
  incr: "Redis's INCR",
  pipeline: 'INCRs sent to Redis in a pipeline',
  batched: 'a variable in each process, flushed to Redis with INCRBY',
  bounded: 'a Lua script in Redis',
  watch: 'WATCH and MULTI in Redis',
  lock: 'a lock key in Redis',
};

export const kindOf = (candidate: string): 'counter' | 'redis' =>
  Object.hasOwn(STRATEGIES.redis, candidate) ? 'redis' : 'counter';

/** Simplest first: an owning process needs no server. */
export function candidatesOf(need: Need, across: Reach = 'threads'): readonly Candidate[] {
  const { inMemory, inRedis } = NEEDS[need];
  return { threads: inMemory, processes: ['ipc' as const, ...inRedis], hosts: inRedis }[across];
}

/** As variants. Across processes or hosts, each of the `threads` becomes a client. */
export function candidatesFor(
  need: Need,
  across: Reach = 'threads',
  { threads = 2, readShare }: { threads?: number; readShare?: number },
): { strategy: Candidate }[] {
  return candidatesOf(need, across).flatMap((strategy) => {
    const kind = kindOf(strategy);
    const { private: isPrivate, defers, served, backend } = strategyOf({ kind, strategy });
    if ((isPrivate || defers) && readShare) return [];
    if (!backend) return served && threads < 2 ? [] : { strategy };
    const withOwner = Math.min(threads + (served ? 1 : 0), LIMITS.threads);
    return { kind, strategy, clients: threads, threads: withOwner };
  });
}

/** The job that answers a user's questions. `answers` are fields of a counter, such as `workNs`. */
export const adviceRequest = (needs: unknown, answers: object, across?: unknown): object => ({
  kind: 'compare',
  needs,
  ...(across !== undefined && { across }),
  base: { kind: 'counter', ...answers },
});
