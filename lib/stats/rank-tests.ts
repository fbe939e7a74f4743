import { sum } from './median.js';

/** Past this many values the exact distribution is slow, and the normal one is close. */
const MOST_FOR_EXACT = 100;

/** Twice each value's rank, so that the mean rank of a tie is a whole number too. */
function doubledRanks(values: readonly number[]): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  return values.map((value) => sorted.indexOf(value) + sorted.lastIndexOf(value) + 2);
}

/** Both tails of the standard normal beyond |z|, to a relative error of about 1e-9. */
export function normalTails(z: number): number {
  const x = Math.abs(z);
  const density = Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  if (x < 3) {
    let series = 0;
    for (let term = x, odd = 3; term > 1e-17; odd += 2) {
      series += term;
      term *= (x * x) / odd;
    }
    return 1 - 2 * density * series;
  }
  let fraction = x;
  for (let depth = 60; depth > 0; depth--) fraction = x + depth / fraction;
  return (2 * density) / fraction;
}

/** The two-sided p of `observed`, given how many ways there are to reach each score. */
function twoSided(ways: Float64Array, observed: number): number {
  const counts = [...ways];
  const smallerTail = Math.min(sum(counts.slice(0, observed + 1)), sum(counts.slice(observed)));
  return Math.min(1, (2 * smallerTail) / sum(counts));
}

/** With a continuity correction of half a rank. */
const approximate = (distance: number, variance: number): number =>
  variance > 0 ? normalTails(Math.max(0, Math.abs(distance) - 1) / Math.sqrt(variance)) : 1;

/** Wilcoxon's signed-rank test, two-sided: are paired differences centred on zero? */
export function signedRankTest(differences: readonly number[]): number {
  const nonZero = differences.filter((difference) => difference !== 0);
  const ranks = doubledRanks(nonZero.map(Math.abs));
  const observed = sum(ranks.filter((_, index) => nonZero[index]! > 0));
  const highest = sum(ranks);
  if (ranks.length > MOST_FOR_EXACT) {
    return approximate(observed - highest / 2, sum(ranks.map((rank) => rank * rank)) / 4);
  }
  const ways = new Float64Array(highest + 1);
  ways[0] = 1;
  for (const rank of ranks) {
    for (let score = highest; score >= rank; score--) ways[score]! += ways[score - rank]!;
  }
  return twoSided(ways, observed);
}

/** Holm's correction: keeps the chance of any false claim among all the tests at the level asked. */
export function holm(pValues: readonly number[]): number[] {
  const order = [...pValues.keys()].sort((a, b) => pValues[a]! - pValues[b]!);
  const corrected = new Array<number>(pValues.length);
  let floor = 0;
  order.forEach((index, position) => {
    floor = Math.max(floor, Math.min(1, pValues[index]! * (pValues.length - position)));
    corrected[index] = floor;
  });
  return corrected;
}
