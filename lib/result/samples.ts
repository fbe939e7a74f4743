/** In the order in which they ran. A round that cannot be used is null. */
export type Rounds = readonly (number | null)[];

export const present = (rounds: Rounds): number[] => rounds.filter((value) => value !== null);

/** A variant's rate in each round, or null where the round had too little clean time. */
export function usableSamples({
  samples,
  unusedRounds,
}: {
  samples: number[];
  unusedRounds?: number[];
}): Rounds {
  const unused = new Set(unusedRounds);
  return samples.map((rate, round) => (unused.has(round) ? null : rate));
}

/** A smaller part of the time cannot stand for the whole, and gives no clean rate. */
export const LEAST_CLEAN_SHARE = 0.02;
