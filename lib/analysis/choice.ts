// The choice: the simplest of those that were judged, counted rightly, and that nothing beat.
import type { Pair, Verdict } from '../result/results.js';
import { layoutOf, sourceOf, type WorkloadSpec } from '../spec/spec.js';
import { RUNTIMES, strategyOf } from '../spec/strategies.js';
import { everyPair } from '../stats/every-pair.js';
import { findPair, isOpen, pairOf } from './pairs.js';

/** A variant, or a phase of a load test. */
export interface Entrant {
  name: string;
  rate: number;
  /** Not known of a phase with several jobs, or in a stored report. */
  spec?: WorkloadSpec;
  /** It is a version of a user's service. */
  isVersion?: boolean;
  lostShare: number;
  hasWrongTotal?: boolean;
  asleepShare: number;
  longestNs?: number;
}

export interface Contest {
  pairs: Pair[];
  minDifference: number;
  /** Those that do the same job, with the most work between operations last. That group decides. */
  groups: Entrant[][];
  /** Strategies that come before the usual order of simplicity. */
  preferred?: readonly string[];
}

/** Every entrant of a group is in one of these. The lists have the fastest first. */
export interface Standing {
  chosen: Entrant | undefined;
  beaten: Entrant[];
  /** The same as the chosen one, or inconclusive against it. */
  tied: Entrant[];
  unjudged: Entrant[];
  /** They lost updates, or could have. */
  unsafe: Entrant[];
}

/** The least code first, and those that make no thread wait before those that do. */
const SIMPLEST_FIRST = [
  ...['serial', 'atomic', 'per-thread', 'striped', 'local', 'slots', 'simd', 'cas'],
  ...['mutex', 'futex', 'rwlock', 'spinlock', 'owner', 'message', 'ipc'],
  ...['incr', 'bounded', 'pipeline', 'batched', 'watch', 'lock'],
];

const placeIn = (list: readonly string[], name: string): number =>
  list.includes(name) ? list.indexOf(name) : list.length;

/** Negative if `a` is the simpler, and 0 if neither is. */
export function bySimplicity(a: Entrant, b: Entrant, preferred: readonly string[] = []): number {
  if (!a.spec || !b.spec) return 0;
  const [ofA, ofB] = [a.spec, b.spec].map((spec) => [
    placeIn([...preferred, ...SIMPLEST_FIRST], spec.strategy),
    RUNTIMES.indexOf(spec.runtime),
    spec.threads,
    placeIn(['shared', 'padded'], layoutOf(spec)),
  ]) as [number[], number[]];
  return ofA.map((place, at) => place - ofB[at]!).find((gap) => gap !== 0) ?? 0;
}

/** Tells a user's files or services apart, and the two sides of a file that is run against itself. */
export function moduleOf({ name, spec, isVersion }: Entrant): string | undefined {
  if (isVersion) return name;
  const { module, isBaseline } = sourceOf(spec);
  return module && `${module} ${isBaseline}`;
}

const runSameCode = (a: Entrant, b: Entrant): boolean =>
  moduleOf(a) === moduleOf(b) && sourceOf(a.spec).variant === sourceOf(b.spec).variant;

const mayLose = ({ spec }: Entrant): boolean => Boolean(spec && strategyOf(spec).lossy);

/** One that may lose updates and lost none is a fair choice only among its own kind. */
export const unsafeIn = (group: Entrant[]): Entrant[] =>
  group.filter(
    (one) =>
      one.lostShare > 0 ||
      group.some((other) => other.hasWrongTotal && runSameCode(one, other)) ||
      (mayLose(one) && !group.every(mayLose)),
  );

export const wasJudged = ({ pairs }: Pick<Contest, 'pairs'>, { name }: { name: string }): boolean =>
  pairs.some(({ a, b, verdict }) => (a === name || b === name) && verdict !== 'unmeasured');

export function standingIn(contest: Contest, group: Entrant[]): Standing {
  const verdictOf = (b: Entrant, a: Entrant): Verdict =>
    findPair(contest, a, b)?.verdict ?? 'unmeasured';
  const fastestFirst = group.toSorted((a, b) => b.rate - a.rate);
  const unsafe = unsafeIn(fastestFirst);
  const safe = fastestFirst.filter((one) => !unsafe.includes(one));
  const judged = safe.filter((one) => wasJudged(contest, one));
  const [leader] = judged;
  // Being simpler makes up for a doubt, but not for a whole interval that lies behind.
  const mayBeLevel = (one: Entrant): boolean =>
    one === leader ||
    (verdictOf(one, leader!) !== 'unmeasured' &&
      pairOf(contest, leader!, one).high >= 1 / (1 + contest.minDifference));
  // Of two versions of a module that are level, the new one should be kept. It was listed last.
  const ageOf = (one: Entrant): number =>
    -group.findLastIndex((other) => moduleOf(other) === moduleOf(one));
  const chosen =
    [
      ...group.filter((one) => !moduleOf(one)),
      ...group.filter(moduleOf).sort((a, b) => ageOf(a) - ageOf(b)),
    ]
      .filter((one) => judged.includes(one) && mayBeLevel(one))
      .toSorted((a, b) => bySimplicity(a, b, contest.preferred))
      .find((one) => !judged.some((other) => verdictOf(other, one) === 'faster')) ?? leader;
  const rivals = (...verdicts: Verdict[]): Entrant[] =>
    safe.filter(
      (one) => one !== chosen && verdicts.includes(chosen ? verdictOf(one, chosen) : 'unmeasured'),
    );
  return {
    chosen,
    beaten: rivals('slower'),
    tied: rivals('same', 'inconclusive', 'faster'),
    unjudged: rivals('unmeasured'),
    unsafe,
  };
}

/** The pairs that could still change a choice. */
export const openPairsIn = (contest: Contest): Pair[] =>
  contest.groups.flatMap((group) => {
    const { chosen, tied, unjudged } = standingIn(contest, group);
    const pairs = chosen
      ? [...tied, ...unjudged].map((one) => findPair(contest, chosen, one))
      : everyPair(group).map(([a, b]) => findPair(contest, a, b));
    return pairs.filter((pair) => pair !== undefined).filter(isOpen);
  });
