import { sum } from '../../../stats/median.js';
import { perSecond } from '../../../stats/rate.js';
import type { PlanOutcome, Plan } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { cleanTimeOf, LEAST_CLEAN_MS, type CleanTime } from '../trust/clean-time.js';
import { DISTURBED_SHARE, isOversubscribed, lostShare } from '../trust/conditions.js';
import { lostToCollector } from '../trust/garbage.js';
import { opsIn, timesOf } from '../single-run.js';

/** While one false-sharing thread is off its core the other runs 4× faster, so the bar is strict. */
export const UNDISTURBED_SHARE = 0.03;
const MOST_RETRIES = 2;

/** A window this short holds only a few batches. */
const LEAST_WINDOW_MS = 1;

/** One of the things that are measured in turns. */
export interface Contender {
  plan: Plan;
  /** Makes fresh threads ready for it. */
  warmUp: () => Promise<unknown>;
  /** Throws if a run is wrong. Runs that are retried are checked too. */
  check?: (outcome: PlanOutcome) => void;
}

/** One contender's part in one round. */
export interface RoundSample {
  /** The least disturbed of its runs, without the checkpoints. */
  outcome: PlanOutcome;
  lost: number;
  /** False if the threads hardly ran together. */
  hasWindow: boolean;
  /** Operations a second, for each thread. */
  rates: number[];
  /** False if the rates say more about the machine than about the contender. */
  isUsable: boolean;
  cleanShare: number | null;
  startedAt: number;
  endedAt: number;
  retries: number;
  /** Operations in all its runs. */
  ops: number;
}

interface Try {
  outcome: PlanOutcome;
  lost: number;
  clean: CleanTime | null;
}

const hasWindow = ({ reports, windowMs }: PlanOutcome): boolean =>
  windowMs >= LEAST_WINDOW_MS && reports.some(({ windowOps }) => windowOps > 0);

/** A module's garbage is collected by helper threads. Leaving their time out would hide that cost. */
function tryOf({ sleeps }: Plan, outcome: PlanOutcome): Try {
  const lost = lostShare(outcome, sleeps);
  const isOwnCost = lost > UNDISTURBED_SHARE && lostToCollector(outcome);
  return isOwnCost
    ? { outcome, lost: 0, clean: null }
    : { outcome, lost, clean: cleanTimeOf(outcome) };
}

export function wholeRates(outcome: PlanOutcome): number[] {
  const { elapsedMs } = timesOf(outcome);
  return outcome.reports.map(({ ops, windowOps }) =>
    hasWindow(outcome) ? perSecond(windowOps, outcome.windowMs) : perSecond(ops, elapsedMs),
  );
}

/** The clean time of all tries together. Threads that share a core are never all on it. */
function cleanRates(tries: Try[]): number[] | undefined {
  const { outcome } = tries[0]!;
  const ms = sum(tries.map(({ clean }) => clean?.ms ?? 0));
  if (ms < LEAST_CLEAN_MS || isOversubscribed(outcome)) return undefined;
  const rates = outcome.reports.map((_, thread) =>
    perSecond(sum(tries.map(({ clean }) => clean?.ops[thread] ?? 0)), ms),
  );
  return sum(rates) > 0 ? rates : undefined;
}

/** Threads that take turns or sleep have no clean time to fall back on, so their bar is lower. */
const mostLostIn = ({ asking }: Plan, outcome: PlanOutcome): number =>
  asking || isOversubscribed(outcome) ? DISTURBED_SHARE : UNDISTURBED_SHARE;

function toSample(plan: Plan, tries: Try[]): RoundSample {
  const best = tries.reduce((a, b) => (b.lost < a.lost ? b : a));
  const { outcome, lost } = best;
  const clean = cleanRates(tries);
  const used = clean ? tries : [best];
  const last = timesOf(used.at(-1)!.outcome);
  return {
    outcome: { ...outcome, reports: outcome.reports.map((one) => ({ ...one, checkpoints: null })) },
    lost,
    hasWindow: hasWindow(outcome),
    rates: clean ?? wholeRates(outcome),
    isUsable: clean !== undefined || (hasWindow(outcome) && lost <= mostLostIn(plan, outcome)),
    cleanShare: best.clean && sum(tries.map((one) => one.clean?.share ?? 0)) / tries.length,
    startedAt: timesOf(used[0]!.outcome).startedAt,
    endedAt: last.startedAt + last.elapsedMs,
    retries: tries.length - 1,
    ops: sum(tries.map((one) => opsIn(one.outcome))),
  };
}

/**
 * What is kept or retried depends on the cores' time alone, never on the rate that came out.
 * A passing disturbance is worth a retry. On a machine that stays busy, clean time has to do.
 */
export async function takeSample(
  team: Team,
  { plan, check }: Omit<Contender, 'warmUp'>,
  staysBusy: boolean,
): Promise<RoundSample> {
  const tries: Try[] = [];
  for (;;) {
    const outcome = await team.run(plan);
    check?.(outcome);
    tries.push(tryOf(plan, outcome));
    const { lost } = tries.at(-1)!;
    const willDo =
      lost <= (plan.asking ? DISTURBED_SHARE : UNDISTURBED_SHARE) ||
      (cleanRates(tries) && (staysBusy || lost <= DISTURBED_SHARE));
    if (willDo || tries.length > MOST_RETRIES) return toSample(plan, tries);
  }
}
