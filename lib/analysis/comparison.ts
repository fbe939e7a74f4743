// A comparison's figures, to its verdicts and warnings.
import type { CompareFigures, SampledVariant, VariantFigures } from '../result/figures.js';
import { RESULT_VERSION } from '../result/parts.js';
import type { Pair, VariantResult } from '../result/results.js';
import { candidatesOf } from '../spec/needs.js';
import type { CompareSpec } from '../spec/spec.js';
import { nameAtLevel } from '../spec/work-sweep.js';
import { everyPair } from '../stats/every-pair.js';
import type { Estimate } from '../stats/median.js';
import { openPairsOf, type Comparable } from './contest.js';
import { estimateRate, isMeasured } from './estimate.js';
import { isOpen } from './pairs.js';
import { gapsOf } from './sweeps/gaps.js';
import { strideSweepIn } from './sweeps/strides.js';
import { threadSweepIn } from './sweeps/threads.js';
import type { JudgedComparison } from './traits.js';
import { judgeSamples } from './verdict.js';
import { comparisonWarnings } from './warnings/comparison.js';
import { moduleWarnings } from './warnings/modules.js';

/** With fewer blocks, even a steady lead is seldom shown, and an interval says little. */
const FEWEST_TO_STOP = 6;

/** In the order of simplicity that its need has, if it asks for advice. */
export const preferredIn = ({ needs, across }: CompareSpec): readonly string[] | undefined =>
  needs && candidatesOf(needs, across);

/** A sweep follows its gaps through its levels. Any other comparison has every pair. */
const pairNamesOf = ({ gaps, workSweep, variants }: CompareSpec): string[][] =>
  gaps?.flatMap((gap) => workSweep!.map((ns) => gap.map((name) => nameAtLevel(name, ns)))) ??
  everyPair(variants.map(({ name }) => name));

function judgeVariants<V extends SampledVariant>(spec: CompareSpec, sampled: V[], blocks: number) {
  const { minDifference } = spec;
  const named = (name: string): V => sampled.find((one) => one.name === name)!;
  const pairs = pairNamesOf(spec).map(([a, b]): Pair => ({
    a: a!,
    b: b!,
    ...judgeSamples(named(a!), named(b!), blocks, minDifference),
  }));
  const variants = sampled.map((one) => ({ ...one, ...estimateRate(one, blocks) }));
  return { minDifference, variants, pairs, ...(spec.gaps && { gaps: gapsOf(spec, pairs) }) };
}

/** A question of the caller's own, in place of which variant to choose. */
export type IsAnswered = (judged: Comparable) => boolean;

/** With no more variants than this, the findings speak of each pair, and so each should be settled. */
const MOST_ASKED_IN_PAIRS = 4;

const hasOwnAnswer = (spec: CompareSpec, judged: Comparable): boolean =>
  spec.needs || judged.variants.length > MOST_ASKED_IN_PAIRS
    ? openPairsOf(judged, preferredIn(spec)).length === 0
    : !judged.pairs.some(isOpen);

/** The engine asks this after each block, and stops once it is true. */
export function isSettled(
  spec: CompareSpec,
  sampled: SampledVariant[],
  blocks: number,
  isAnswered: IsAnswered = (judged) => hasOwnAnswer(spec, judged),
): boolean {
  if (blocks < FEWEST_TO_STOP) return false;
  return sampled.length === 1
    ? isMeasured(sampled[0]!, blocks)
    : isAnswered(judgeVariants(spec, sampled, blocks));
}

/** The roles' rates add up to the variant's. */
const withRoleRates = ({ roles, ...variant }: VariantFigures & Estimate): VariantResult => ({
  ...variant,
  ...(roles && {
    roles: roles.map(({ share, ...role }) => ({ ...role, opsPerSecond: share * variant.median })),
  }),
});

export function judgeComparison(spec: CompareSpec, figures: CompareFigures): JudgedComparison {
  const { kind, rounds, blocks, roundTripNs, elapsedMs, host, redis } = figures;
  const { variants, ...verdicts } = judgeVariants(spec, figures.variants, blocks);
  const judged = { ...verdicts, variants: variants.map(withRoleRates) };
  const openPairs = openPairsOf(judged, preferredIn(spec));
  return {
    version: RESULT_VERSION,
    kind,
    unit: 'operations a second, all threads together',
    rounds,
    blocks,
    roundTripNs,
    seed: spec.seed,
    elapsedMs,
    ...judged,
    ...(spec.gaps ? { sweep: 'workNs' } : (strideSweepIn(judged) ?? threadSweepIn(judged))),
    warnings: [
      ...moduleWarnings(judged.variants),
      ...comparisonWarnings(figures, judged.pairs, openPairs),
    ],
    host,
    ...(redis && { redis }),
  };
}
