import type { RunResult } from '../../../lib/result/results.js';
import { LEAST_CLEAN_SHARE } from '../../../lib/result/samples.js';

/** The clean time of some jobs together. Every field is a sum, so that two can be added. */
export interface CleanTally {
  ops: number;
  seenMs: number;
  cleanMs: number;
  /** The clean time that gave a rate, and the sum of each rate times its own. */
  ratedMs: number;
  weighted: number;
}

export const NO_CLEAN_TIME: CleanTally = { ops: 0, seenMs: 0, cleanMs: 0, ratedMs: 0, weighted: 0 };

/** `rate` is the run's clean rate, or that of one of its threads. */
export function cleanTallyOf(
  { ops, elapsedMs, cleanShare }: RunResult,
  rate: number | null | undefined,
): CleanTally {
  if (typeof cleanShare !== 'number') return NO_CLEAN_TIME;
  const cleanMs = elapsedMs * cleanShare;
  const ratedMs = typeof rate === 'number' ? cleanMs : 0;
  return { ops, seenMs: elapsedMs, cleanMs, ratedMs, weighted: ratedMs * (rate ?? 0) };
}

export const addClean = (a: CleanTally, b: CleanTally): CleanTally => ({
  ops: a.ops + b.ops,
  seenMs: a.seenMs + b.seenMs,
  cleanMs: a.cleanMs + b.cleanMs,
  ratedMs: a.ratedMs + b.ratedMs,
  weighted: a.weighted + b.weighted,
});

export const cleanShareIn = ({ seenMs, cleanMs }: CleanTally): number | null =>
  seenMs > 0 ? cleanMs / seenMs : null;

/** A few jobs that were long enough for a rate cannot stand for many that were not. */
export const cleanRateIn = ({ seenMs, cleanMs, ratedMs, weighted }: CleanTally): number | null =>
  ratedMs > Math.max(cleanMs / 2, seenMs * LEAST_CLEAN_SHARE) ? weighted / ratedMs : null;
