import type { PlanOutcome, Plan } from '../threads/plan.js';

/** The main thread's side of whatever keeps a count for clients that ask. It lasts for one job. */
export interface Backend {
  /** Before a run. Returns each thread's route to a count that is at its start. */
  prepare(plan: Plan): Promise<unknown[]>;
  /** After it, unless the count is in the run's cell. */
  collect?(plan: Plan): Promise<Pick<PlanOutcome, 'total' | 'heat'>>;
}
