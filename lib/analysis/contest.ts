// A comparison's variants as entrants, in groups that do the same job.
import type { CompareResult, Pair, VariantResult } from '../result/results.js';
import { shapeOf } from '../spec/shape.js';
import type { WorkloadSpec } from '../spec/spec.js';
import { mean } from '../stats/median.js';
import { openPairsIn, type Contest, type Entrant } from './choice.js';
import { isOpen } from './pairs.js';

/** With more threads than cores, these keep waiting for one that is not running. */
const NEED_A_CORE_EACH = ['spinlock', 'owner'];

type Ranked = Pick<VariantResult, 'name' | 'spec' | 'median' | 'lostShare' | 'threads' | 'latency'>;

export interface Comparable extends Pick<CompareResult, 'pairs' | 'minDifference' | 'gaps'> {
  variants: Ranked[];
}

/** Variants are set against all others, unless they are the same contest at several kinds of work. */
export function groupsOf<T extends { spec: WorkloadSpec }>(variants: T[]): T[][] {
  const workOf = ({ spec }: T): number => shapeOf(spec).workNs ?? 0;
  const jobOf = (one: T): string => `${workOf(one)} ${shapeOf(one.spec).readShare ?? 0}`;
  const jobs = new Set(variants.toSorted((a, b) => workOf(a) - workOf(b)).map(jobOf));
  const groups = [...jobs].map((job) => variants.filter((one) => jobOf(one) === job));
  return groups.every(({ length }) => length > 1) ? groups : [variants];
}

/** Advice for more threads than cores is measured on fewer, where these would look better than they are. */
export const isUnfit = ({ spec }: { spec: WorkloadSpec }): boolean =>
  'sizedFor' in spec && NEED_A_CORE_EACH.includes(spec.strategy);

export const entrantOf = ({
  name,
  spec,
  median,
  lostShare,
  threads,
  latency,
}: Ranked): Entrant => ({
  name,
  rate: median,
  spec,
  lostShare,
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
