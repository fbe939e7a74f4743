// A strategy's operations as a program would make them: with work between, on many counters, and
// with reads among the adds.
import type { CounterSpec } from '../../../spec/spec.js';
import type { CounterKernel, Kernel } from '../kernel.js';
import {
  carriedOf,
  closeCounters,
  courseOf,
  openCounters,
  shareCounters,
  totalOf,
  type Counters,
  type Routine,
  type ShapedContext,
} from './counters.js';
import { ownWork } from './work.js';

/** More than any batch holds. */
const NEVER = 2 ** 29;

interface LoopState {
  context: ShapedContext;
  course: Routine;
  counters: unknown[];
  picks: Uint16Array;
  carried: Float64Array;
  /** Kept, so that no read can be left out. */
  lastRead: BigInt64Array;
  hot: number;
}

export function shapedKernel(kernel: CounterKernel): Kernel<CounterSpec, LoopState, Counters> {
  const work = ownWork();
  let holdSteps = 0;
  const hold = (): void => void work(holdSteps);

  function read({ course, counters, lastRead }: LoopState, picked: number): void {
    lastRead[0] = kernel.read!(counters[picked]);
    for (let cell = 1; cell < course.cellsInARead; cell++)
      lastRead[0] += kernel.read!(counters[cell]);
    course.addsUntilRead = course.readGap;
    course.readCredit += course.readRest;
    if (course.readCredit < course.readParts) return;
    course.readCredit -= course.readParts;
    course.addsUntilRead++;
  }

  function operate(state: LoopState, count: number, workSteps: number): void {
    const { course, counters, picks, carried } = state;
    const { ownCell, pickMask, carriedMask } = course;
    // Adds with nothing between them run in the strategy's own loop, at its own speed.
    const areInARow = workSteps === 0 && holdSteps === 0 && pickMask === 0;
    if (course.readParts === 0) course.addsUntilRead = NEVER;
    let hot = 0;
    for (let left = count; left > 0;) {
      const zero = workSteps > 0 ? work(workSteps) : 0;
      const picked = picks[(course.pick = (course.pick + 1) & pickMask)]! | zero;
      // 1 for the first counter, with no branch to mispredict.
      hot += (picked - 1) >>> 31;
      if (course.addsUntilRead === 0) {
        read(state, picked);
        left--;
        continue;
      }
      const adds = areInARow ? Math.min(left, course.addsUntilRead) : 1;
      const counter = counters[picked + ownCell];
      const result =
        holdSteps > 0 ? kernel.addHolding!(counter, hold) : kernel.run(counter, adds, 0);
      if (result) carried[picked & carriedMask]! += result as number;
      course.addsUntilRead -= adds;
      left -= adds;
    }
    state.hot += hot;
  }

  return {
    share: (allocate, spec) => shareCounters(kernel, allocate, spec),
    open(context) {
      const [course, { picks }] = [courseOf(context), context.shared];
      holdSteps = kernel.addHolding ? course.holdSteps : 0;
      return {
        context,
        course,
        counters: openCounters(kernel, context),
        picks: new Uint16Array(picks.memory.buffer, picks.byteOffset, course.pickMask + 1),
        carried: carriedOf(context),
        lastRead: new BigInt64Array(1),
        hot: 0,
      };
    },
    run: (state, count) => operate(state, count, state.course.workSteps),
    apart: {
      work: ({ course }) => void (course.workSteps > 0 && work(course.workSteps)),
      operate: (state, count) => operate(state, count, 0),
    },
    serve: kernel.serve && (({ counters }, count) => kernel.serve!(counters[0], count)),
    close: ({ context, counters, hot }) => closeCounters(kernel, context, counters, hot),
    total: (counters, spec) => totalOf(kernel, counters, spec),
  };
}
