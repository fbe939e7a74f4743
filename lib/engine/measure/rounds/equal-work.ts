// A comparison's rounds all last as long, so they draw as equal bars. For a trace, each variant
// then does the same number of operations once. No figure of the result comes from that.
import { DISTURBED_SHARE, type CompareFigures } from '../../../result/figures.js';
import type { Variant } from '../../../spec/spec.js';
import { median, sum } from '../../../stats/median.js';
import { splitEvenly } from '../../../stats/split.js';
import type { Team } from '../../threads/team.js';
import { check } from '../check.js';
import { opsIn } from '../single-run.js';
import { lostShare } from '../trust/conditions.js';
import { planWorkload, timedFor } from '../workload.js';

/** Of the comparison's own time: enough to see beside it. */
const SHARE = 0.25;
const MOST_MS = 3000;
/** A run is cut off at this many times what it should take. */
const PATIENCE = 3;
const SLACK_MS = 50;
async function runOps(team: Team, variant: Variant, ops: number, rate: number): Promise<void> {
  const durationMs = (PATIENCE * 1000 * ops) / rate + SLACK_MS;
  const timed = timedFor(variant, durationMs);
  const open = planWorkload(timed);
  const workers = open.shares.filter(({ count }) => count > 0);
  const shares = open.shares.map((share) => ({
    from: share.from,
    count: share.count && splitEvenly(ops, workers.length, workers.indexOf(share)).count,
  }));
  const plan = { ...open, shares, isWarmUp: true };
  const outcome = await team.run(plan);
  check(timed, plan, outcome);
  const isDisturbed = opsIn(outcome) < ops || lostShare(outcome, plan.sleeps) > DISTURBED_SHARE;
  team.activity.addEqualWork(variant.name, outcome.reports, isDisturbed);
}

/** Does nothing if it could take the job past its time limit, which is `leftMs` away. */
export async function runEqualWork(
  team: Team,
  variants: Variant[],
  figures: CompareFigures,
  leftMs: number,
): Promise<void> {
  const ms = Math.min(MOST_MS, figures.elapsedMs * SHARE);
  const rates = figures.variants.map(({ samples }) => median(samples));
  const ops = Math.floor(ms / 1000 / sum(rates.map((rate) => 1 / rate)));
  const mostMs = PATIENCE * ms + SLACK_MS * variants.length;
  if (!(ops >= Math.max(...variants.map(({ threads }) => threads))) || 2 * mostMs > leftMs) return;
  for (const [at, variant] of variants.entries()) await runOps(team, variant, ops, rates[at]!);
}
