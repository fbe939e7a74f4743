import { DISTURBED_SHARE } from '../../../result/figures.js';
import { sum } from '../../../stats/median.js';
import { perSecond } from '../../../stats/rate.js';
import type { Plan, PlanOutcome } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { opsIn, timesOf } from '../single-run.js';
import { cleanTimeOf, LEAST_CLEAN_MS, type CleanTime } from '../trust/clean-time.js';
import { isOversubscribed, lostShare } from '../trust/conditions.js';
import { lostToOwnHelpers } from '../trust/garbage.js';

export const MOST_RETRIES = 2;

/** A window this short holds only a few batches. */
const LEAST_WINDOW_MS = 1;

/** Threads that share a core, with each other or with other work, need several of the scheduler's turns. */
const LONG_TURN_MS = 20;
const MOST_LENGTHENING = 4;

/** One of the things that are measured in turns. */
export interface Contender {
  plan: Plan;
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
function tryOf({ sleeps }: Plan, outcome: PlanOutcome, toleratedLoss: number): Try {
  const lost = lostShare(outcome, sleeps);
  const isOwnCost = lost > toleratedLoss && lostToOwnHelpers(outcome);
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

function toSample(tries: Try[], toleratedLoss: number): RoundSample {
  const best = tries.reduce((a, b) => (b.lost < a.lost ? b : a));
  const { outcome, lost } = best;
  const clean = cleanRates(tries);
  const used = clean ? tries : [best];
  // Threads that take turns have no clean time to fall back on, so their bar is lower.
  const mostLost = isOversubscribed(outcome) ? DISTURBED_SHARE : toleratedLoss;
  const last = timesOf(used.at(-1)!.outcome);
  return {
    outcome: { ...outcome, reports: outcome.reports.map((one) => ({ ...one, checkpoints: null })) },
    lost,
    hasWindow: hasWindow(outcome),
    rates: clean ?? wholeRates(outcome),
    isUsable: clean !== undefined || (hasWindow(outcome) && lost <= mostLost),
    cleanShare: best.clean && sum(tries.map((one) => one.clean?.share ?? 0)) / tries.length,
    startedAt: timesOf(used[0]!.outcome).startedAt,
    endedAt: last.startedAt + last.elapsedMs,
    retries: tries.length - 1,
    ops: sum(tries.map((one) => opsIn(one.outcome))),
  };
}

function lengthened(plan: Plan): Plan {
  const { durationMs = Infinity } = plan;
  if (durationMs >= LONG_TURN_MS) return plan;
  return { ...plan, durationMs: Math.min(LONG_TURN_MS, durationMs * MOST_LENGTHENING) };
}

/**
 * What is kept or retried depends on the cores' time alone, never on the rate that came out.
 * A run that was disturbed, and had too little clean time, is run again.
 */
export async function takeSample(
  team: Team,
  { plan, check }: Contender,
  staysBusy: boolean,
): Promise<RoundSample> {
  const { toleratedLoss } = await team.backends.of(plan);
  const isCrowded = staysBusy || plan.shares.length > team.cpus.length;
  const tries: Try[] = [];
  for (;;) {
    const isLast = tries.length === MOST_RETRIES;
    const outcome = await team.run(isCrowded || isLast ? lengthened(plan) : plan);
    check?.(outcome);
    tries.push(tryOf(plan, outcome, toleratedLoss));
    const willDo = tries.at(-1)!.lost <= toleratedLoss || cleanRates(tries);
    if (willDo || isLast) return toSample(tries, toleratedLoss);
  }
}
