// Warm-ups and fresh threads are most of a short job's time, and serve only its figures. A test
// that reads no figure imports this, or gives `HURRIED` to a process. The rest measure in full.
import { isMainThread } from 'node:worker_threads';

const [, program = '', command] = process.argv;
const hasNoEngine =
  /(api.main|owner-main)\.js$/.test(program) || /^(up|api|worker|load)$/.test(command);

if (isMainThread && !hasNoEngine) {
  const { Team } = await import('../../dist/lib/engine/threads/team.js');
  const { run } = Team.prototype;
  Team.prototype.renewThreads = async () => {};
  Team.prototype.run = function (plan) {
    // A run of equal work has a length that was worked out, and keeps it.
    const isWarmUp = plan.isWarmUp && Number.isInteger(plan.durationMs);
    return run.call(this, isWarmUp ? { ...plan, durationMs: 1 } : plan);
  };
}
