// Warm-ups and fresh threads are most of a short job's time, and serve only its figures. A test
// that reads no figure imports this.
import { Team } from '../../dist/lib/engine/threads/team.js';

const { run } = Team.prototype;

Team.prototype.renewThreads = async () => {};

const warmUps = new WeakMap();

Team.prototype.run = function (plan) {
  // A run of equal work has a length that was worked out, and a module's trial looks for stalls.
  const needsLength =
    plan.durationMs > 50 && (plan.kernel.module || !Number.isInteger(plan.durationMs));
  const isWarmUp = plan.isWarmUp && plan.durationMs && !plan.timesEvery && !needsLength;
  if (!isWarmUp) return run.call(this, plan);
  if (!warmUps.has(plan)) warmUps.set(plan, run.call(this, { ...plan, durationMs: 1 }));
  return warmUps.get(plan);
};
