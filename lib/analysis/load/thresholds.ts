import type { Check, Summary } from '../../result/load-report.js';
import type { Thresholds } from '../../spec/load/scenario.js';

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

export function checkThresholds(thresholds: Thresholds, summary: Summary): Check[] {
  return (Object.entries(thresholds) as [keyof Thresholds, number][]).map(([threshold, limit]) => {
    const actual = MEASURES[threshold](summary) ?? null;
    const passed = actual !== null && (threshold === 'minRate' ? actual >= limit : actual <= limit);
    return { scope: summary.name, threshold, limit, actual, passed };
  });
}
