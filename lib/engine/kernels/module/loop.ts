// Calls a module's step. Each variant has a copy of this file, so its step is compiled into it.
import type { Step } from '../../benchmark.js';
import type { Work } from '../shaped/work.js';

export interface Progress {
  /** What the step is given. */
  state: unknown;
  counted: number;
  /** For a role: not 0 once the turn is over. */
  stop: Int32Array | undefined;
}

export interface StepLoop {
  /** Takes `count` steps, each after `workSteps` of work. */
  run(progress: Progress, count: number, workSteps: number): Promise<void> | undefined;
  /** A step has returned a promise. */
  isAsync: boolean;
}

/** Results are stored, so that the compiler cannot drop the work. A number is stored with no box. */
const lastNumber = new Float64Array(1);
const last: { result: unknown } = { result: undefined };

const isThenable = (result: unknown): result is PromiseLike<unknown> =>
  typeof result === 'object' && typeof (result as Promise<unknown> | null)?.then === 'function';

export function loopOf(step: Step, isRole: boolean, work: Work): StepLoop {
  /** Returns how many steps it counts as. */
  function consume(result: unknown): number {
    if (typeof result === 'number') lastNumber[0] = result;
    else if (isRole && result === false) return 0;
    else if (result !== undefined) last.result = result;
    return 1;
  }

  /** `pending` is the first step's result, if that has been taken. */
  async function runAsync(
    progress: Progress,
    count: number,
    workSteps: number,
    pending?: unknown,
  ): Promise<void> {
    const { state, stop } = progress;
    loop.isAsync = true;
    for (let left = count; left > 0; left--, pending = undefined) {
      if (workSteps > 0 && !pending) work(workSteps);
      const result = pending ?? step(state);
      progress.counted += consume(isThenable(result) ? await result : result);
      if (isRole && stop![0] !== 0) break;
    }
  }

  function run(progress: Progress, count: number, workSteps: number): Promise<void> | undefined {
    if (loop.isAsync) return runAsync(progress, count, workSteps);
    const { state, stop } = progress;
    let counted = 0;
    for (let left = count; left > 0; left--) {
      if (workSteps > 0) work(workSteps);
      const result = step(state);
      if (isThenable(result)) {
        progress.counted += counted;
        return runAsync(progress, left, workSteps, result);
      }
      counted += consume(result);
      if (isRole && stop![0] !== 0) break;
    }
    progress.counted += counted;
    return undefined;
  }

  const loop = { run, isAsync: false };
  return loop;
}
