// How large a rate or a ratio is, with an interval that will hold a repeat's figure.
// Each block is one observation. Ratios are worked on as logarithms.
import jStat from 'jstat';
import type { Sampled } from '../result/figures.js';
import { present, usableSamples, type Rounds } from '../result/samples.js';
import { cutInto, LEAST_BLOCKS } from '../stats/blocks.js';
import { mean, median, type Estimate } from '../stats/median.js';

/** Fewer usable blocks than this say too little about their own scatter. */
const FEWEST_USABLE = 5;

/**
 * A run of a few seconds may meet only one state of its machine, and a repeat another. These allow
 * for that: as a part of a gap's logarithm, and as a part of a rate. docs/figures.md has their checks.
 */
const UNSEEN_DRIFT = { ofAGap: 0.2, ofARate: 0.05 };

/** A block's rate is the mean of its rounds, so that a cost that comes only now and then counts. */
export const logsByBlock = (rates: Rounds, blocks: number): number[] =>
  cutInto(rates, blocks)
    .map(present)
    .flatMap((block) => (block.length > 0 ? Math.log(mean(block)) : []));

/** Of b's rate over a's, from the rounds that both can use. Drift that hits both cancels out. */
export function logRatiosByBlock(a: Rounds, b: Rounds, blocks: number): number[] {
  const beside = (own: Rounds, other: Rounds): number[] =>
    logsByBlock(
      own.map((rate, round) => (other[round] ? rate : null)),
      blocks,
    );
  const ofA = beside(a, b);
  return beside(b, a).map((log, block) => log - ofA[block]!);
}

export const areEnough = (usable: number[], blocks: number): boolean =>
  usable.length >= FEWEST_USABLE && usable.length > blocks / 2;

/** Standard errors in half of a 95% interval. */
export const halfOf95 = (freedom: number): number => jStat.studentt.inv(0.975, freedom);

/**
 * A machine drifts on every scale of time, so runs differ about as much as the segments of one run
 * do. This is therefore the interval for one more segment, and not the narrower one for their mean.
 */
function estimateOf(logs: number[], drift: (centre: number) => number): Estimate {
  const segments = cutInto(logs, Math.min(logs.length, LEAST_BLOCKS)).map(median);
  const [count, centre] = [segments.length, median(logs)];
  const scatter = halfOf95(count - 1) * jStat.stdev(segments, true) * Math.sqrt(1 + 1 / count);
  const half = scatter + drift(centre);
  return { median: Math.exp(centre), low: Math.exp(centre - half), high: Math.exp(centre + half) };
}

export const estimateRatio = (logRatios: number[]): Estimate =>
  estimateOf(logRatios, (centre) => UNSEEN_DRIFT.ofAGap * Math.abs(centre));

export const isMeasured = (variant: Sampled, blocks: number): boolean =>
  areEnough(logsByBlock(usableSamples(variant), blocks), blocks);

/** With too little clean time, the figures are those of every round. */
export function estimateRate(variant: Sampled, blocks: number): Estimate {
  const rates = isMeasured(variant, blocks) ? usableSamples(variant) : variant.samples;
  return estimateOf(logsByBlock(rates, blocks), () => UNSEEN_DRIFT.ofARate);
}
