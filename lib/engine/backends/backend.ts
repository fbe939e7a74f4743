// Where a job's count is kept. The rest of the engine does not ask which backend it has.
import { DISTURBED_SHARE } from '../../result/figures.js';
import { loadKernel } from '../kernels/load.js';
import type { Plan, PlanOutcome, PreparedRun } from '../threads/plan.js';

/** The main thread's side of whatever keeps a count. It lasts for one job. */
export interface Backend {
  /** Its threads take too long to warm up to be replaced for each block. */
  readonly keepsThreads: boolean;
  /** The part of a core that a sample may lose, and still count whole. */
  readonly toleratedLoss: number;
  /** The length of a warm-up run, or 0 if none is needed. `cold` is what its threads have not run. */
  warmUpMs(cold: { backend: boolean; loop: boolean }): number;
  /** Before a run. The count is then at its start. */
  prepare(plan: Plan): Promise<PreparedRun>;
  /** After it, unless the count is in the run's memory. */
  collect?(plan: Plan): Promise<Pick<PlanOutcome, 'total' | 'finish'>>;
  /** Once the threads have stopped. `mayStraggle` if they were stopped with commands on their way. */
  close?(mayStraggle: boolean): Promise<void>;
}

const LOOP_WARM_UP_MS = 15;

export const SHARED_MEMORY: Backend = {
  keepsThreads: false,
  // While one false-sharing thread is off its core the other runs 4× faster, so the bar is strict.
  toleratedLoss: 0.03,
  warmUpMs: (cold) => (cold.loop ? LOOP_WARM_UP_MS : 0),
  prepare: async (plan) => ({ kernel: await loadKernel(plan.kernel) }),
};

/** A client makes a thousand times fewer calls than a loop. Strategies share most of their code. */
export const CLIENT_WARM_UP_MS = { backend: 300, loop: 150 };

/** A count that clients ask for each add: in another thread, in a process or in Redis. */
export abstract class RemoteBackend implements Backend {
  readonly keepsThreads = true;
  /** Clients sleep between answers, so they have no clean time to fall back on. */
  readonly toleratedLoss = DISTURBED_SHARE;
  /** For what is new in each job, such as its connections. */
  protected firstWarmUpMs = 0;

  warmUpMs(cold: { backend: boolean; loop: boolean }): number {
    const { backend, loop } = CLIENT_WARM_UP_MS;
    const ms = Math.max(this.firstWarmUpMs, cold.backend ? backend : cold.loop ? loop : 0);
    this.firstWarmUpMs = 0;
    return ms;
  }

  async prepare(plan: Plan): Promise<PreparedRun> {
    const routes = await this.routesFor(plan);
    return {
      kernel: {},
      clients: plan.clients!.map((count, thread) => ({ count, route: routes[thread] })),
    };
  }

  /** For each thread. */
  protected abstract routesFor(plan: Plan): Promise<unknown[]>;
}
