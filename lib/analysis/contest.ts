// A comparison's variants as entrants, in groups that do the same job.
import type { CompareResult, Pair, VariantResult } from '../result/results.js';
import { shapeOf } from '../spec/shape.js';
import { sourceOf, type WorkloadSpec } from '../spec/spec.js';
import { mean } from '../stats/median.js';
import { openPairsIn, type Contest, type Entrant } from './choice.js';
import { findPair, isOpen } from './pairs.js';

/** With more threads than cores, these keep waiting for one that is not running. */
const NEED_A_CORE_EACH = ['spinlock', 'owner'];

type Ranked = Pick<
  VariantResult,
  'name' | 'spec' | 'median' | 'lostShare' | 'wrongTotal' | 'threads' | 'latency'
>;

export interface Comparable extends Pick<CompareResult, 'pairs' | 'minDifference' | 'gaps'> {
  variants: Ranked[];
}

/** Work is the same job whether a variant does it under its lock or outside. */
export const workNsOf = (spec: WorkloadSpec): number =>
  (shapeOf(spec).workNs ?? 0) + (shapeOf(spec).holdNs ?? 0);

/** Variants with the same job can be ranked fairly. */
export const jobOf = (spec: WorkloadSpec): string =>
  `${workNsOf(spec)} ${shapeOf(spec).readShare ?? 0}`;

/** Those with the same job, of which there must be two. If all jobs differ, they are one group. */
export function groupsOf<T extends { spec: WorkloadSpec }>(variants: T[]): T[][] {
  const specs = variants.map(({ spec }) => spec).sort((a, b) => workNsOf(a) - workNsOf(b));
  // Against an old file's variants, a variant's job is that of its namesake.
  const isByName = specs.map(sourceOf).some((one) => one.isBaseline && one.variant !== undefined);
  const keyOf = (spec: WorkloadSpec): string =>
    `${jobOf(spec)} ${isByName && sourceOf(spec).variant}`;
  const groups = [...new Set(specs.map(keyOf))]
    .map((key) => variants.filter(({ spec }) => keyOf(spec) === key))
    .filter(({ length }) => length > 1);
  return groups.length > 0 ? groups : [variants];
}

/** Against the first of its group, as tables and CSV give it. */
export function pairWithFirst(result: Comparable, variant: Ranked): Pair | undefined {
  const [first] = groupsOf(result.variants).find((group) => group.includes(variant)) ?? [];
  return first && findPair(result, first, variant);
}

/** Advice for more threads than cores is measured on fewer, where these would look better than they are. */
export const isUnfit = ({ spec }: { spec: WorkloadSpec }): boolean =>
  'sizedFor' in spec && NEED_A_CORE_EACH.includes(spec.strategy);

export const entrantOf = ({
  name,
  spec,
  median,
  lostShare,
  wrongTotal,
  threads,
  latency,
}: Ranked): Entrant => ({
  name,
  rate: median,
  spec,
  lostShare,
  hasWrongTotal: wrongTotal !== undefined,
  asleepShare: threads ? mean(threads.map(({ asleepShare }) => asleepShare)) : 0,
  longestNs: latency?.longestNs,
});

export const contestOf = (
  { variants, pairs, minDifference }: Comparable,
  preferred?: readonly string[],
): Contest => ({
  pairs,
  minDifference,
  preferred,
  groups: groupsOf(variants).map((group) => group.filter((one) => !isUnfit(one)).map(entrantOf)),
});

/** Those that more time could settle. A sweep of work asks about each of its pairs. */
export const openPairsOf = (judged: Comparable, preferred?: readonly string[]): Pair[] =>
  judged.gaps ? judged.pairs.filter(isOpen) : openPairsIn(contestOf(judged, preferred));
