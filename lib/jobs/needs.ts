// What a program can need of a counter, and the strategies that give it.
import type { Shape } from './shape.js';
import { strategyOf, type StrategyName } from './strategies.js';

export const NEED_NAMES = ['total', 'value', 'limit', 'several'] as const;

export type Need = (typeof NEED_NAMES)[number];

/**
 * Simplest first, which settles a tie. A strategy that only does more than one of these to the same
 * end, as `cas` does beside `atomic` for a total, is not worth the seconds that it takes to measure.
 */
export const NEEDS = {
  total: {
    is: 'only a total',
    candidates: ['atomic', 'per-thread', 'striped', 'local', 'mutex'],
  },
  value: { is: 'each new value', candidates: ['atomic', 'mutex', 'cas', 'owner'] },
  limit: { is: 'a limit that is never passed', candidates: ['cas', 'mutex'] },
  several: {
    is: 'several values that change together',
    candidates: ['mutex', 'spinlock', 'owner'],
  },
} as const satisfies Record<Need, { is: string; candidates: readonly StrategyName<'counter'>[] }>;

export type Candidate = (typeof NEEDS)[Need]['candidates'][number];

/** What each is called in counterlab/sync. */
export const IN_THE_LIBRARY: Record<Candidate, string> = {
  atomic: 'Counter',
  'per-thread': 'ThreadCounter',
  striped: 'StripedCounter',
  local: 'a variable in each thread, added to a Counter at the end',
  mutex: 'Mutex',
  cas: 'a compare-and-swap loop, as in BoundedCounter',
  spinlock: 'SpinLock',
  owner: 'one owning thread, behind a Baton or a Channel',
};

export function candidatesFor(
  need: Need,
  { threads = 2, readShare }: Shape & { threads?: number },
): Candidate[] {
  return NEEDS[need].candidates.filter((strategy) => {
    const { private: isPrivate, served } = strategyOf({ kind: 'counter', strategy });
    return !(isPrivate && readShare) && !(served && threads < 2);
  });
}

/** The job that answers a user's questions. `answers` are fields of a counter, such as `workNs`. */
export const adviceRequest = (needs: unknown, answers: object): object => ({
  kind: 'compare',
  needs,
  base: { kind: 'counter', ...answers },
});
