// Puts the generators' recordings together, and has them judged and told.
import { loadOutcome } from '../lib/analysis/load/outcome.js';
import { judgeByClients, judgePhases, type BlockFigures } from '../lib/analysis/load/pairs.js';
import { checksOf } from '../lib/analysis/load/thresholds.js';
import { loadWarnings } from '../lib/analysis/load/warnings.js';
import { tellLoad } from '../lib/report/tell.js';
import type { Sampled } from '../lib/result/figures.js';
import type { LoadReport } from '../lib/result/load-report.js';
import { RESULT_VERSION } from '../lib/result/parts.js';
import { isOfJobs, type Scenario } from '../lib/spec/load/scenario.js';
import { sum } from '../lib/stats/median.js';
import { perSecond } from '../lib/stats/rate.js';
import type { Generated } from './generator/generate.js';
import { addClean, cleanRateIn } from './generator/tally/clean-tally.js';
import { Durations } from './generator/tally/durations.js';
import { slowestOf } from './generator/tally/recorder.js';
import { Tally } from './generator/tally/tally.js';
import type { BlockTotals } from './generator/tally/turn.js';
import { timelineOf } from './timeline.js';

/** For each phase, the blocks that every generator finished, each with the totals of all. */
const blocksIn = (parts: Generated[]): BlockTotals[][][] =>
  parts[0]!.blocks.map((own, phase) =>
    own
      .map((_, block) => parts.flatMap(({ blocks }) => blocks[phase]![block] ?? []))
      .filter(({ length }) => length === parts.length),
  );

function figuresOf(totals: BlockTotals[]): BlockFigures {
  const latency = new Durations(3);
  for (const one of totals) if (one.latency) latency.absorb(one.latency);
  const ok = sum(totals.map((one) => one.ok));
  const seconds = Math.max(...totals.map((one) => one.seconds));
  return { ok, seconds, p50: latency.msAt(50), p99: latency.msAt(99) };
}

/** As in a comparison, a block with too little clean time is unused, and holds its overall rate. */
function coreRates(blocks: BlockTotals[][]): Sampled {
  const tallies = blocks.map((totals) => totals.map(({ clean }) => clean).reduce(addClean));
  const clean = tallies.map(cleanRateIn);
  return {
    samples: tallies.map(({ ops, seenMs }, block) => clean[block] ?? perSecond(ops, seenMs)),
    unusedRounds: [...clean.keys()].filter((block) => clean[block] === null),
  };
}

/** `parts` are from the test's generators, in their order. */
export function buildReport(scenario: Scenario, parts: Generated[]): LoadReport {
  const [{ url, startedAt, ramp, starts, unanswered }] = parts as [Generated];
  const most = (key: 'seconds' | 'utilisation' | 'stalledMs'): number =>
    Math.max(...parts.map((part) => part[key]));
  const total = (key: 'resent' | 'unanswered'): number => sum(parts.map((part) => part[key] ?? 0));
  const all = Tally.merge(
    'all',
    parts.flatMap((part) => part.phases),
  );
  all.seconds = most('seconds');
  const overall = all.summary();
  const phases = starts.map(({ name }, at) =>
    Tally.merge(
      name,
      parts.flatMap((part) => part.phases[at] ?? []),
    ).summary(),
  );
  const generators = {
    unanswered: unanswered === undefined ? undefined : total('unanswered'),
    resent: total('resent'),
    utilisation: most('utilisation'),
    stalledMs: most('stalledMs'),
  };
  const blocks = blocksIn(parts);
  const figures = blocks.map((own) => own.map(figuresOf));
  const judged = {
    maxLoss: scenario.maxLoss,
    overall,
    phases,
    pairs: judgeByClients(scenario, figures, generators.utilisation),
    corePairs: isOfJobs(scenario) ? judgePhases(scenario, blocks.map(coreRates)) : [],
    ramp,
    checks: checksOf(scenario, ramp, overall, phases),
    warnings: loadWarnings(generators, overall, phases),
  };
  const outcome = loadOutcome(judged);
  return tellLoad(scenario, {
    version: RESULT_VERSION,
    kind: 'load',
    scenario: scenario.name,
    description: scenario.description,
    url,
    sent: isOfJobs(scenario) ? 'jobs' : 'requests',
    startedAt: new Date(startedAt).toISOString(),
    passed: outcome === 'pass',
    outcome,
    ...judged,
    timeline: timelineOf(parts.map(({ buckets }) => buckets)),
    starts,
    resent: generators.resent,
    slowest: slowestOf(parts.flatMap(({ slowest }) => slowest)),
  });
}
