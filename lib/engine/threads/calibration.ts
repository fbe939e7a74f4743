// Turns nanoseconds of computation into steps, at the speed that a team's cores really have.
import { median } from '../../stats/median.js';
import type { Steps } from '../kernels/kernel.js';
import { STEPS_IN_A_BURST } from '../kernels/shaped/work.js';
import type { PlanOutcome, Plan } from './plan.js';

/** Until the speed is known, a step counts as a nanosecond. */
export const UNCALIBRATED_STEP_NS = 1;

/** A run with no operations: its threads only time their work, as they do after any run. */
export const calibrationPlan = (threads: number): Plan => ({
  kernel: { path: 'counter/local' },
  params: undefined,
  shares: Array.from({ length: threads }, () => ({ from: 0, count: 0 })),
  stride: 0,
  computeNs: { work: STEPS_IN_A_BURST * UNCALIBRATED_STEP_NS, hold: 0 },
  isWarmUp: true,
});

export const stepNsIn = (outcomes: PlanOutcome[]): number =>
  median(outcomes.flatMap(({ reports }) => reports.map(({ computedNs }) => computedNs!.work))) /
  STEPS_IN_A_BURST;

export function stepsFor({ computeNs }: Plan, stepNs: number): Steps {
  const stepsIn = (ns = 0): number => ns && Math.max(1, Math.round(ns / stepNs));
  return { work: stepsIn(computeNs?.work), hold: stepsIn(computeNs?.hold) };
}
