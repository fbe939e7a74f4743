import type { VariantResult } from './results.js';

/** A variant's rate in each round, or null where the round had too little clean time. */
export const usableSamples = ({
  samples,
  unusedRounds = [],
}: Pick<VariantResult, 'samples' | 'unusedRounds'>): (number | null)[] =>
  samples.map((rate, round) => (unusedRounds.includes(round) ? null : rate));

/** A smaller part of the time cannot stand for the whole, and gives no clean rate. */
export const LEAST_CLEAN_SHARE = 0.02;
