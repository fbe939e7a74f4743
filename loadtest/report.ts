// The outcome of a load test, and what it means.
import { formatCount, formatMs, formatPercent } from '../lib/jobs/format.js';
import type { Warning } from '../lib/jobs/results.js';
import { pairFinding, pairsOf, stepWarnings, type PhasePair } from './pairs.js';
import type { RampResult } from './ramp.js';
import type { Moment, Recorder, SlowRequest } from './recorder.js';
import type { Scenario } from './scenario.js';
import type { Summary } from './tally.js';
import { checkThresholds, type Check } from './thresholds.js';

const BUSY_GENERATOR = 0.85;
const LATE_GENERATOR_MS = 20;

export interface LoadReport {
  version: 1;
  kind: 'load';
  scenario: string;
  description?: string;
  url: string;
  startedAt: string;
  passed: boolean;
  overall: Summary;
  phases: Summary[];
  /** Jobs a second as clients saw them, b against a, round by round. */
  pairs: PhasePair[];
  ramp?: RampResult;
  checks: Check[];
  findings: string[];
  warnings: Warning[];
  timeline: Moment[];
  starts: Recorder['starts'];
  slowest: SlowRequest[];
}

export interface Measured {
  url: string;
  startedAt: Date;
  recorder: Recorder;
  /** For each phase, its good jobs a second in each round. */
  ratesByRound: number[][];
  /** The most of its time that the generator was busy in any phase. */
  utilisation: number;
  ramp?: RampResult;
  wasStopped: boolean;
}

function rampFinding({ p99Ms, highestRate, failedRate }: RampResult): string {
  const target = `p99 within ${formatMs(p99Ms)} with every request good`;
  if (highestRate === null) return `No rate that was tried kept ${target}.`;
  return `The highest rate that kept ${target} is ${highestRate} a second. ${failedRate === null ? 'No higher one was tried.' : `${failedRate} did not.`}`;
}

function warningsOf(
  { utilisation, wasStopped }: Measured,
  overall: Summary,
  phases: Summary[],
): Warning[] {
  const warnings: Warning[] = [];
  const lateMs = Math.max(0, ...phases.map((phase) => phase.lateMs));
  if (wasStopped) warnings.push({ code: 'stopped', message: 'The test was stopped early.' });
  if (utilisation > BUSY_GENERATOR || lateMs > LATE_GENERATOR_MS) {
    const message = `The generator was a bottleneck: it was busy for up to ${formatPercent(utilisation)} of a phase, and sent up to ${formatMs(lateMs)} late (p99). The figures are partly its own. Run it on another machine, or ask less of it.`;
    warnings.push({ code: 'generator-bottleneck', message });
  }
  if (overall.held > 0) {
    const message = `${formatCount(overall.held)} requests found no free connection, and ${formatCount(overall.outcomes.unsent)} of them were never sent. Their wait is in the latency, but the service saw less than the planned rate.`;
    warnings.push({ code: 'out-of-connections', message });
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
  { ramp }: Measured,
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

export function buildReport(scenario: Scenario, measured: Measured): LoadReport {
  const { url, startedAt, recorder, ramp, wasStopped } = measured;
  const overall = recorder.overall.summary();
  const phases = recorder.phases.map((phase) => phase.summary());
  const pairs = pairsOf(scenario, measured.ratesByRound);
  const checks = checksOf(scenario, measured, overall, phases);
  return {
    version: 1,
    kind: 'load',
    scenario: scenario.name,
    description: scenario.description,
    url,
    startedAt: startedAt.toISOString(),
    passed: !wasStopped && checks.every(({ passed }) => passed),
    overall,
    phases,
    pairs,
    ramp,
    checks,
    findings: [...pairs.map(pairFinding), ...(ramp ? [rampFinding(ramp)] : [])],
    warnings: [
      ...warningsOf(measured, overall, phases),
      ...stepWarnings(scenario, measured.ratesByRound),
    ],
    timeline: recorder.timeline,
    starts: recorder.starts,
    slowest: recorder.slowest,
  };
}
