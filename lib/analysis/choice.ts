// The simplest strategy that no other was shown to beat, among those that could be judged.
import { candidatesOf, type Candidate, type Need, type Reach } from '../spec/needs.js';
import type { VariantResult } from '../result/results.js';
import { usableSamples } from '../result/samples.js';
import { hasEnough } from './estimate.js';
import { leadsThroughout } from './verdict.js';
import { pairOf, type MeasuredComparison } from './traits.js';

const NEED_A_CORE_EACH: Candidate[] = ['spinlock', 'owner'];

/** Every variant but the chosen one is `beaten`, `tied`, `unjudged` or `unfit`. */
export interface Choice {
  chosen: VariantResult;
  beaten: VariantResult[];
  tied: VariantResult[];
  /** Those of the tied that are simpler, and lost to another. */
  passedOver: VariantResult[];
  /** With too little clean time to set against the chosen one. */
  unjudged: VariantResult[];
  /** Wrong for a program with more threads than cores. */
  unfit: VariantResult[];
}

export const candidateOf = ({ spec }: VariantResult): Candidate => spec.strategy as Candidate;

/** A choice needs to know who leads, and not by how much, so it asks for less than a verdict does. */
export function beats(
  measured: MeasuredComparison,
  winner: VariantResult,
  loser: VariantResult,
): boolean {
  const { minDifference } = measured;
  const { verdict, reason, low } = pairOf(measured, loser, winner);
  if (reason !== 'inconclusive') return verdict === 'faster';
  return (
    low > 1 + minDifference ||
    leadsThroughout(usableSamples(loser), usableSamples(winner), minDifference)
  );
}

export function choose(
  need: Need,
  measured: MeasuredComparison,
  isCrowded: boolean,
  across?: Reach,
): Choice {
  const order = candidatesOf(need, across);
  const simplestFirst = measured.variants.toSorted(
    (a, b) => order.indexOf(candidateOf(a)) - order.indexOf(candidateOf(b)),
  );
  const unfit = simplestFirst.filter(
    (one, at) => at > 0 && isCrowded && NEED_A_CORE_EACH.includes(candidateOf(one)),
  );
  const fit = simplestFirst.filter((one) => !unfit.includes(one));
  const clean = fit.filter((one) => hasEnough(usableSamples(one)));
  const runners = clean.length > 1 ? clean : fit;
  const lossesOf = (one: VariantResult): number =>
    runners.filter((other) => other !== one && beats(measured, other, one)).length;
  // Ratios are medians, which could in principle beat each other in a ring.
  const chosen = runners.reduce((best, one) => (lossesOf(one) < lossesOf(best) ? one : best));
  const rivals = fit.filter((one) => one !== chosen);
  const unjudged = rivals.filter((one) => pairOf(measured, chosen, one).reason === 'disturbed');
  const beaten = rivals.filter((one) => beats(measured, chosen, one));
  const tied = rivals.filter((one) => !unjudged.includes(one) && !beaten.includes(one));
  const passedOver = tied.filter((one) => fit.indexOf(one) < fit.indexOf(chosen));
  return { chosen, beaten, tied, passedOver, unjudged, unfit };
}
