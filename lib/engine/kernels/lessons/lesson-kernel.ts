import { kernelFor } from '../kernel.js';

export interface LessonParams {
  threads: number;
  /** Operations for each thread. */
  ops: number;
  /** Which version of the lesson to run. */
  version: string;
}

/** A lesson's faults are those in its threads' tallies, plus what its `total` finds afterwards. */
export const lessonKernel = kernelFor<LessonParams>();
