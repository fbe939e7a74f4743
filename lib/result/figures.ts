// What the engine returns: numbers, with no verdict and no sentence. lib/analysis judges them.
import type {
  CompareResult,
  LatencyResult,
  LessonResult,
  RunResult,
  VariantResult,
} from './results.js';

/** A run that lost more of a core than this is called disturbed. */
export const DISTURBED_SHARE = 0.1;

/** How fit the machine was to measure on. */
export interface Conditions {
  /** In the widest run. */
  threads: number;
  cores: number;
  /** The cgroup's quota allows no more cores than those. */
  isQuotaBound: boolean;
  isPinned: boolean;
  /** Time off the core could not be seen. */
  isBlind: boolean;
  sharesPhysicalCore: boolean;
  /** V8 was free to slow a Wasm atomic add down. */
  isUntuned: boolean;
  /** The part of the lost time that the quota took. */
  quotaShare: number;
}

/** How one shard finished, among those that added to one Redis key together. */
export interface ShardFinish {
  /** Of the attempt that they made together. */
  name: string;
  /** From 1. */
  place: number;
  /** The key at that moment, which for the last place is the job's total. */
  total: string;
  /** The clock of the Redis that they share, less this host's. */
  aheadMs: number;
}

/** A shard of a redis job says how it finished, for the merge alone. `heat` is its stored name. */
export type ShardResult = RunResult & { heat?: ShardFinish };

type FiguresOf<Told> = Omit<Told, 'version' | 'warnings' | 'findings' | 'answer'> & {
  conditions: Conditions;
};

export type RunFigures = FiguresOf<ShardResult> & {
  /** Of a core. */
  lostShare: number;
};

export type Sampled = Pick<VariantResult, 'samples' | 'unusedRounds'>;
export type SampledVariant = Sampled &
  Pick<VariantResult, 'name' | 'spec' | 'series' | 'lostShare'>;
export type VariantFigures = Omit<VariantResult, 'median' | 'low' | 'high' | 'roles'> & {
  /** `share` is its part of the variant's steps. */
  roles?: { name: string; threads: number; share: number; emptyShare: number }[];
};

export interface CompareFigures extends Pick<
  FiguresOf<CompareResult>,
  'kind' | 'rounds' | 'roundTripNs' | 'elapsedMs' | 'host' | 'redis' | 'conditions'
> {
  blocks: number;
  variants: VariantFigures[];
  /** The variants whose rounds were left out for the garbage that they make. */
  garbageBound: string[];
  /** For each variant: how long its threads usually ran together in a round. */
  windowsMs: number[];
  /** For each variant: the part of its operations that found the counter at its max. */
  refusedShares: number[];
}

export interface LatencyFigures extends Pick<
  FiguresOf<LatencyResult>,
  'kind' | 'cpus' | 'host' | 'conditions'
> {
  /** The samples are round trips in nanoseconds. There are none without two pinned threads. */
  pairs: (Sampled & { a: number; b: number })[];
}

export interface LessonFigures extends Omit<FiguresOf<LessonResult>, 'cases'> {
  cases: Omit<LessonResult['cases'][number], 'observed'>[];
}

export type Figures = RunFigures | CompareFigures | LatencyFigures | LessonFigures;
