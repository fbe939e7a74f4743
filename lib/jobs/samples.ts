import type { VariantResult } from './results.js';

/** A variant's rate in each round, or null where the round had too little clean time. */
export const usableSamples = ({
  samples,
  unusedRounds = [],
}: Pick<VariantResult, 'samples' | 'unusedRounds'>): (number | null)[] =>
  samples.map((rate, round) => (unusedRounds.includes(round) ? null : rate));
