// Puts the generators' recordings together, and has them judged and told.
import { judgePhases } from '../lib/analysis/load/pairs.js';
import { checksOf } from '../lib/analysis/load/thresholds.js';
import { loadWarnings } from '../lib/analysis/load/warnings.js';
import { tellLoad } from '../lib/report/tell.js';
import type { Sampled } from '../lib/result/figures.js';
import type { LoadReport } from '../lib/result/load-report.js';
import { RESULT_VERSION } from '../lib/result/parts.js';
import type { Scenario } from '../lib/spec/load/scenario.js';
import { sum } from '../lib/stats/median.js';
import { perSecond } from '../lib/stats/rate.js';
import type { Generated } from './generator/generate.js';
import { addClean, cleanRateIn, type CleanTally } from './generator/tally/clean-tally.js';
import { slowestOf } from './generator/tally/recorder.js';
import { Tally } from './generator/tally/tally.js';
import type { TurnTotals } from './generator/tally/turn.js';
import { timelineOf } from './timeline.js';

/** For each phase, its rounds. `rateOf` is given the totals of all generators. */
const byRound = <Rate>(parts: Generated[], rateOf: (totals: TurnTotals[]) => Rate): Rate[][] =>
  parts[0]!.rounds.map((rounds, phase) =>
    rounds.map((_, round) => rateOf(parts.map((part) => part.rounds[phase]![round]!))),
  );

const jobRate = (totals: TurnTotals[]): number =>
  sum(totals.map(({ ok }) => ok)) / Math.max(...totals.map(({ seconds }) => seconds));

/** As in a comparison, a round with too little clean time is unused, and holds its overall rate. */
function coreRates(rounds: CleanTally[]): Sampled {
  const clean = rounds.map(cleanRateIn);
  return {
    samples: rounds.map(({ ops, seenMs }, round) => clean[round] ?? perSecond(ops, seenMs)),
    unusedRounds: [...clean.keys()].filter((round) => clean[round] === null),
  };
}

/** `parts` are from the test's generators, in their order. */
export function buildReport(scenario: Scenario, parts: Generated[]): LoadReport {
  const [{ url, startedAt, ramp, wasStopped, starts }] = parts as [Generated];
  const most = (key: 'seconds' | 'utilisation' | 'stalledMs'): number =>
    Math.max(...parts.map((part) => part[key]));
  const all = Tally.merge(
    'all',
    parts.flatMap((part) => part.phases),
  );
  all.seconds = most('seconds');
  const overall = all.summary();
  const phases = starts.map(({ name }, at) =>
    Tally.merge(
      name,
      parts.map((part) => part.phases[at]!),
    ).summary(),
  );
  const resent = sum(parts.map((part) => part.resent));
  const generators = {
    wasStopped,
    resent,
    utilisation: most('utilisation'),
    stalledMs: most('stalledMs'),
  };
  const clientRates = byRound(parts, jobRate).map((samples) => ({ samples }));
  const cleanTallies = byRound(parts, (totals) =>
    totals.map(({ clean }) => clean).reduce(addClean),
  );
  const checks = checksOf(scenario, ramp, overall, phases);
  return tellLoad(scenario, {
    version: RESULT_VERSION,
    kind: 'load',
    scenario: scenario.name,
    description: scenario.description,
    url,
    startedAt: new Date(startedAt).toISOString(),
    passed: !wasStopped && checks.every(({ passed }) => passed),
    overall,
    phases,
    pairs: judgePhases(scenario, clientRates),
    corePairs: judgePhases(scenario, cleanTallies.map(coreRates)),
    ramp,
    checks,
    warnings: loadWarnings(generators, overall, phases),
    timeline: timelineOf(parts.map(({ buckets }) => buckets)),
    starts,
    resent,
    slowest: slowestOf(parts.flatMap(({ slowest }) => slowest)),
  });
}
