import type { Answer, Result } from '../../result/results.js';
import { upgraded } from '../../result/stored.js';
import { comparisonAnswer, fleetAnswer } from './kinds.js';
import { loadAnswer } from './load.js';

function answerOf(result: Result): Answer | undefined {
  if (result.kind === 'fleet') return fleetAnswer(result.hosts);
  if (result.kind === 'load') return loadAnswer(result);
  if (result.kind !== 'compare') return undefined;
  return comparisonAnswer(result, result.advice && [result.advice.choice]);
}

/** A result that any release stored, as this one would give it. */
export const openStored = (stored: unknown): Result => upgraded(stored, answerOf) as Result;
