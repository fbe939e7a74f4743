// The outcome of a load test, and what it means.
import { formatCount, formatMs, formatPercent } from '../lib/text/format.js';
import type { Check, LoadReport, RampResult, Summary } from '../lib/result/load-report.js';
import type { Warning } from '../lib/result/results.js';
import { sum } from '../lib/stats/median.js';
import { addClean, cleanRateIn } from './generator/tally/clean-tally.js';
import type { Generated } from './generator/generate.js';
import { slowestOf } from './generator/tally/recorder.js';
import { Tally } from './generator/tally/tally.js';
import type { TurnTotals } from './generator/tally/turn.js';
import { coreFinding, pairFinding, pairsOf, stepWarnings } from '../lib/analysis/load/pairs.js';
import type { Scenario } from '../lib/spec/load/scenario.js';
import { checkThresholds } from '../lib/analysis/load/thresholds.js';
import { timelineOf } from './timeline.js';

const BUSY_GENERATOR = 0.85;
const LATE_GENERATOR_MS = 20;
const STALLED_GENERATOR_MS = 500;

function rampFinding({ p99Ms, highestRate, failedRate }: RampResult): string {
  const target = `p99 within ${formatMs(p99Ms)} with every request good`;
  if (highestRate === null) return `No rate that was tried kept ${target}.`;
  return `The highest rate that kept ${target} is ${highestRate} a second. ${failedRate === null ? 'No higher one was tried.' : `${failedRate} did not.`}`;
}

const resentIn = (parts: Generated[]): number => sum(parts.map(({ resent }) => resent));

function warningsOf(parts: Generated[], overall: Summary, phases: Summary[]): Warning[] {
  const warnings: Warning[] = [];
  const utilisation = Math.max(...parts.map((part) => part.utilisation));
  const lateMs = Math.max(0, ...phases.map((phase) => phase.lateMs));
  if (parts[0]!.wasStopped)
    warnings.push({ code: 'stopped', message: 'The test was stopped early.' });
  if (utilisation > BUSY_GENERATOR || lateMs > LATE_GENERATOR_MS) {
    const message = `The generator was a bottleneck: it was busy for up to ${formatPercent(utilisation)} of a phase, and sent up to ${formatMs(lateMs)} late (p99). The figures are partly its own. Run it on another machine, or ask less of it.`;
    warnings.push({ code: 'generator-bottleneck', message });
  }
  const stalledMs = Math.max(...parts.map((part) => part.stalledMs));
  if (stalledMs > STALLED_GENERATOR_MS) {
    const message = `A generator stood still for ${formatMs(stalledMs)}, and that time is in the latency of the requests that it had open.`;
    warnings.push({ code: 'generator-stalled', message });
  }
  if (overall.held > 0) {
    const message = `${formatCount(overall.held)} requests found no free connection, and ${formatCount(overall.outcomes.unsent)} of them were never sent. Their wait is in the latency, but the service saw less than the planned rate.`;
    warnings.push({ code: 'out-of-connections', message });
  }
  const resent = resentIn(parts);
  if (resent > 0) {
    const message = `${formatCount(resent)} of the requests met a connection that closed with no answer, and went again on a new one. A proxy that reloads or closes idle connections does that. So does one that crashes, and then those jobs may have run twice, with no error counted.`;
    warnings.push({ code: 'resent', message });
  }
  const doubts = Object.entries(overall.jobWarnings).map(
    ([code, count]) => `${code} (${formatCount(count)})`,
  );
  if (doubts.length > 0) {
    const message = `Of ${formatCount(overall.requests)} jobs, some carried warnings: ${doubts.join(', ')}. The per-core rates are those under this load, not what an idle machine gives.${phases.some((phase) => phase.cleanOpsPerSecond) ? ' The clean rates leave out the time that it took from them.' : ''}`;
    warnings.push({ code: 'job-warnings', message });
  }
  return warnings;
}

function checksOf(
  scenario: Scenario,
  ramp: RampResult | undefined,
  overall: Summary,
  phases: Summary[],
): Check[] {
  if (!ramp) {
    const own = phases.flatMap((phase, index) =>
      checkThresholds(scenario.phases[index]!.thresholds ?? {}, phase),
    );
    return [...checkThresholds(scenario.thresholds, overall), ...own];
  }
  // A ramp overloads the service on purpose, so only totals are judged on all of its steps.
  const { inexact, ...rest } = scenario.thresholds;
  const best = phases.find(({ name }) => name === `${ramp.highestRate}/s`) ?? phases[0] ?? overall;
  return [
    ...checkThresholds({ inexact }, overall),
    ...checkThresholds({ p99Ms: ramp.p99Ms, ...rest }, best),
  ];
}

/** For each phase and round, one figure from the totals of all generators. */
const byRound = <Rate>(parts: Generated[], rateOf: (totals: TurnTotals[]) => Rate): Rate[][] =>
  parts[0]!.rounds.map((rounds, phase) =>
    rounds.map((_, round) => rateOf(parts.map((part) => part.rounds[phase]![round]!))),
  );

const jobRate = (totals: TurnTotals[]): number =>
  sum(totals.map(({ ok }) => ok)) / Math.max(...totals.map(({ seconds }) => seconds));

const cleanRate = (totals: TurnTotals[]): number | null =>
  cleanRateIn(totals.map(({ clean }) => clean).reduce(addClean));

/** `parts` are from the test's generators, in their order. */
export function buildReport(scenario: Scenario, parts: Generated[]): LoadReport {
  const [{ url, startedAt, ramp, wasStopped, starts }] = parts as [Generated];
  const all = Tally.merge(
    'all',
    parts.flatMap((part) => part.phases),
  );
  all.seconds = Math.max(...parts.map(({ seconds }) => seconds));
  const overall = all.summary();
  const phases = starts.map(({ name }, at) =>
    Tally.merge(
      name,
      parts.map((part) => part.phases[at]!),
    ).summary(),
  );
  const jobRates = byRound(parts, jobRate);
  const pairs = pairsOf(scenario, jobRates);
  const corePairs = pairsOf(scenario, byRound(parts, cleanRate));
  const checks = checksOf(scenario, ramp, overall, phases);
  return {
    version: 1,
    kind: 'load',
    scenario: scenario.name,
    description: scenario.description,
    url,
    startedAt: new Date(startedAt).toISOString(),
    passed: !wasStopped && checks.every(({ passed }) => passed),
    overall,
    phases,
    pairs,
    corePairs,
    ramp,
    checks,
    findings: [
      ...pairs.map(pairFinding),
      ...pairs.map((pair) => coreFinding(pair, corePairs, phases)),
      ...(ramp ? [rampFinding(ramp)] : []),
    ],
    warnings: [...warningsOf(parts, overall, phases), ...stepWarnings(scenario, jobRates)],
    timeline: timelineOf(parts.map(({ buckets }) => buckets)),
    starts,
    resent: resentIn(parts),
    slowest: slowestOf(parts.flatMap(({ slowest }) => slowest)),
  };
}
