// The way that a spec goes: the engine measures it, analysis judges it, and the report tells it.
import { isSettled, judgeComparison, type IsAnswered } from '../analysis/comparison.js';
import { judgeLatency } from '../analysis/latency.js';
import { judgeRun } from '../analysis/single-run.js';
import { placementWarnings } from '../analysis/warnings/machine.js';
import type { Engine, RunOptions } from '../engine/engine.js';
import type { Activity } from '../engine/threads/activity.js';
import { tellComparison, tellLatency, tellLesson } from '../report/tell.js';
import type { Figures } from '../result/figures.js';
import type { Result } from '../result/results.js';
import { fitToCores } from '../spec/check/fit.js';
import type { CompareSpec, EngineSpec, FaultSpec, WorkloadSpec } from '../spec/spec.js';

export interface JobOptions extends Omit<RunOptions, 'onEnd' | 'isSettled'> {
  isAnswered?: IsAnswered;
  /** Called as the run ends, well or badly, with what its threads did after warming up. */
  onEnd?: (activity: Activity[], result: Result | undefined) => void;
}

export function resultOf(spec: EngineSpec, figures: Figures): Result {
  switch (figures.kind) {
    case 'compare':
      return tellComparison(spec as CompareSpec, judgeComparison(spec as CompareSpec, figures));
    case 'latency':
      return tellLatency(judgeLatency(figures));
    case 'lesson':
      return tellLesson(figures, placementWarnings(figures.conditions, figures.host));
    case 'run':
      return judgeRun(spec as WorkloadSpec | FaultSpec, figures);
  }
}

/** Rejects with `JobFailure`, or with the signal's reason. */
export async function runSpec(
  engine: Engine,
  asked: EngineSpec,
  { isAnswered, onEnd, ...options }: JobOptions,
): Promise<Result> {
  const spec = fitToCores(asked, options.cpus.length);
  let [activity, result]: [Activity[], Result | undefined] = [[], undefined];
  try {
    const figures = await engine.run(spec, {
      ...options,
      isSettled: (sampled, blocks) => isSettled(spec as CompareSpec, sampled, blocks, isAnswered),
      onEnd: (done) => (activity = done),
    });
    return (result = resultOf(spec, figures));
  } finally {
    onEnd?.(activity, result);
  }
}
