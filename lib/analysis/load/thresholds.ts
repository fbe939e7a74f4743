import type { Check, RampResult, Summary } from '../../result/load-report.js';
import type { Scenario, Thresholds } from '../../spec/load/scenario.js';

const MEASURES: Record<keyof Thresholds, (summary: Summary) => number | undefined> = {
  p50Ms: ({ latencyMs }) => latencyMs?.p50,
  p95Ms: ({ latencyMs }) => latencyMs?.p95,
  p99Ms: ({ latencyMs }) => latencyMs?.p99,
  maxMs: ({ latencyMs }) => latencyMs?.max,
  minRate: ({ okPerSecond }) => okPerSecond,
  errorRate: ({ requests, outcomes }) =>
    requests > 0 ? (requests - outcomes.ok) / requests : undefined,
  inexact: ({ outcomes }) => outcomes.inexact,
};

export const failsTooOften = (summary: Summary, allowed = 0): boolean =>
  (MEASURES.errorRate(summary) ?? 0) > allowed;

function checkThresholds(thresholds: Thresholds, summary: Summary): Check[] {
  return (Object.entries(thresholds) as [keyof Thresholds, number][]).map(([threshold, limit]) => {
    const actual = MEASURES[threshold](summary) ?? null;
    const passed = actual !== null && (threshold === 'minRate' ? actual >= limit : actual <= limit);
    return { scope: summary.name, threshold, limit, actual, passed };
  });
}

export function checksOf(
  scenario: Scenario,
  ramp: RampResult | undefined,
  overall: Summary,
  phases: Summary[],
): Check[] {
  if (!ramp) {
    const own = phases.flatMap((phase, index) =>
      checkThresholds(scenario.phases[index]?.thresholds ?? {}, phase),
    );
    return [...checkThresholds(scenario.thresholds, overall), ...own];
  }
  // A ramp overloads the service on purpose, so only totals are judged on all of its steps.
  const { inexact, ...rest } = scenario.thresholds;
  const best = phases.find(({ name }) => name === `${ramp.highestRate}/s`) ?? phases[0] ?? overall;
  return [
    ...checkThresholds(inexact === undefined ? {} : { inexact }, overall),
    ...checkThresholds({ p99Ms: ramp.p99Ms, ...rest }, best),
  ];
}
