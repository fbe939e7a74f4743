// Modules that stall now and then, as one does that flushes a batch. A short turn from a fresh
// state may end before the first stall, and on a busy machine a stall is never clean time.
import type { Variant } from '../../../spec/spec.js';
import { sum } from '../../../stats/median.js';
import { elapsedMsOf, type ThreadReport } from '../../threads/messages.js';
import type { PlanOutcome } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { warmUp } from '../warm-up.js';
import { planWorkload, timedFor } from '../workload.js';

const LONG_TURN_MS = 200;
/** Many fixed rounds get shorter turns, so that they still end in time. */
const ALL_TURNS_MS = 20_000;

/** A long turn costs only time, so a small share will do. Giving no verdict takes a larger one. */
const STALLED_SHARES = { forLongTurns: 0.01, toHideCost: 0.05 };

/** Of the time that is the module's own. The rest of a batch's overrun is the machine's doing. */
function stalledShare({ reports }: PlanOutcome, ownMs: (report: ThreadReport) => number): number {
  const stalls = reports.map((one) => (one.stalledMs ?? NaN) - elapsedMsOf(one) + ownMs(one));
  return sum(stalls) / sum(reports.map(ownMs));
}

/** Sleep is left out, since a lock's waiter sleeps for as long as its holder has no core. */
export const stallsOnCore = (outcome: PlanOutcome): boolean =>
  stalledShare(outcome, ({ cpuMs }) => cpuMs ?? NaN) > STALLED_SHARES.toHideCost;

/** Tries each module in one long turn. If any stalls, all variants get long turns. */
export async function withFittingTurns(
  team: Team,
  variants: Variant[],
  rounds = 1,
): Promise<Variant[]> {
  const longMs = Math.min(LONG_TURN_MS, Math.floor(ALL_TURNS_MS / rounds / variants.length));
  const isShort = ({ durationMs = Infinity }: Variant): boolean => durationMs < longMs;
  const long = variants.map((one) =>
    isShort(one) ? { ...timedFor(one, longMs), name: one.name } : one,
  );
  const modules = long.filter((one, at) => one.strategy === 'custom' && one !== variants[at]);
  await warmUp(team, modules);
  const stalls = async (module: Variant): Promise<boolean> => {
    const outcome = await team.run({ ...planWorkload(module), isWarmUp: true });
    const share = stalledShare(outcome, (one) => elapsedMsOf(one) - (one.lostMs ?? 0));
    return share > STALLED_SHARES.forLongTurns;
  };
  // Twice, since a host can stall a core unseen, and long turns pair the variants less well.
  for (const module of modules) if ((await stalls(module)) && (await stalls(module))) return long;
  return variants;
}
