import { LIMITS } from './limits.js';
import type { CompareSpec, LoadSpec } from './spec.js';

const TIMES_LONGER = 4;

/** The one field to change, so that a comparison or a load test has more time to settle. */
export function longerThan(spec: CompareSpec | LoadSpec): [field: string, value: number] {
  if (spec.kind === 'load') return ['timeScale', spec.timeScale * TIMES_LONGER];
  return spec.maxSeconds === undefined
    ? ['rounds', Math.min(spec.rounds! * TIMES_LONGER, LIMITS.rounds)]
    : ['maxSeconds', Math.min(spec.maxSeconds * TIMES_LONGER, LIMITS.durationMs / 1000)];
}
