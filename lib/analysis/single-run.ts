// One run has no verdict, only warnings.
import { DISTURBED_SHARE, type RunFigures, type ShardResult } from '../result/figures.js';
import { RESULT_VERSION } from '../result/parts.js';
import type { RunResult, Warning } from '../result/results.js';
import { rangeOf, type FaultSpec, type WorkloadSpec } from '../spec/spec.js';
import { formatPercent } from '../text/format.js';
import {
  boundWarnings,
  culpritIn,
  placementWarnings,
  shapeWarnings,
  sharedRedisWarnings,
  tooShortWarning,
  warnIf,
} from './warnings/machine.js';

export const LOW_OVERLAP = 0.7;

/** Waking a thread takes about 0.1 ms, which is 1% of this. */
const MEANINGFUL_MS = 10;

/** The part of its operations that found the counter at its max. */
export function refusedShareIn(
  spec: WorkloadSpec,
  run: Pick<RunResult, 'ops' | 'reads' | 'total'>,
): number {
  const { start, max } = rangeOf(spec);
  const { ops, reads = 0, total } = run;
  return max === undefined ? 0 : (ops - reads - Number(BigInt(total) - start)) / ops;
}

function timingWarnings(figures: RunFigures): Warning[] {
  const { elapsedMs, overlap, lostShare, cleanShare, cleanOpsPerSecond } = figures;
  if (elapsedMs < MEANINGFUL_MS) return [tooShortWarning(elapsedMs)];
  const { name, remedy } = culpritIn(figures.conditions, figures.host);
  const instead = cleanOpsPerSecond
    ? `Use the clean rate, from the ${formatPercent(cleanShare!)} of the time in which every thread had its core.`
    : remedy;
  return [
    ...warnIf(
      lostShare > DISTURBED_SHARE,
      'disturbed',
      `${name} took ${formatPercent(lostShare)} of a core during this run, so its overall rate is not to be trusted. ${instead}`,
    ),
    ...warnIf(
      overlap < LOW_OVERLAP,
      'low-overlap',
      `The threads ran together for only ${formatPercent(overlap)} of the time, and the rest had less contention. Use durationMs or a comparison, which keep them all running.`,
    ),
  ];
}

export function judgeRun(spec: WorkloadSpec | FaultSpec, figures: RunFigures): ShardResult {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is told as a warning
  const { conditions, lostShare, ...run } = figures;
  const warnings = [
    ...placementWarnings(conditions, run.host),
    ...timingWarnings(figures),
    ...boundWarnings(spec.kind === 'fault' ? 0 : refusedShareIn(spec, run)),
    ...shapeWarnings([run.shape]),
    ...sharedRedisWarnings(run.redis),
  ];
  return { version: RESULT_VERSION, ...run, warnings };
}
