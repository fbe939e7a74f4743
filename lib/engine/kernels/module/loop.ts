// Calls a module's step. Each variant has a copy of this file, so its step is compiled into it.
import type { BenchmarkStep } from '../../benchmark.js';
import { ownWork } from '../shaped/work.js';

/** One thread in one turn. */
export interface Stepper {
  owner: { step: BenchmarkStep };
  /** What the step is given. */
  state: unknown;
  counted: number;
  /** Of those, a role's that returned `undefined` or `null`. */
  emptyResults: number;
  /** A step has returned a promise. */
  isAsync: boolean;
  /** For a role: not 0 once the turn is over. */
  stop: Int32Array | undefined;
  /** Results are stored, so that the compiler cannot drop the work. A number is stored with no box. */
  lastNumber: number;
  lastResult: unknown;
}

const isThenable = (result: unknown): result is PromiseLike<unknown> =>
  typeof (result as Partial<PromiseLike<unknown>> | null)?.then === 'function';

/** For roles, promises and work between steps. `pending` is the first step's, if that was taken. */
async function runAny(
  stepper: Stepper,
  count: number,
  workSteps: number,
  pending?: unknown,
): Promise<void> {
  const { owner, state, stop } = stepper;
  for (let taken = 0; taken < count; taken++, pending = undefined) {
    if (workSteps > 0) ownWork()(workSteps);
    let result = pending ?? owner.step(state);
    if (typeof result === 'object' && isThenable(result)) {
      stepper.isAsync = true;
      result = await result;
    }
    if (typeof result === 'number') stepper.lastNumber = result;
    else stepper.lastResult = result;
    if (!stop || result !== false) stepper.counted++;
    if (!stop) continue;
    if (result === undefined || result === null) stepper.emptyResults++;
    if (stop[0] !== 0) break;
  }
}

/** Each further test in this loop would cost as much as an empty step does. */
export function takeSteps(
  stepper: Stepper,
  count: number,
  workSteps: number,
): Promise<void> | undefined {
  const { owner, state, stop, isAsync } = stepper;
  if (stop || isAsync || workSteps > 0) return runAny(stepper, count, workSteps);
  for (let taken = 0; taken < count; taken++) {
    const result = owner.step(state);
    if (typeof result === 'number') stepper.lastNumber = result;
    else if (result !== undefined) {
      if (typeof result === 'object' && isThenable(result)) {
        stepper.counted += taken;
        return runAny(stepper, count - taken, 0, result);
      }
      stepper.lastResult = result;
    }
  }
  stepper.counted += count;
  return undefined;
}
