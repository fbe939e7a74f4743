import type { Thresholds } from './scenario.js';
import type { Summary } from './tally.js';

export interface Check {
  /** A phase's name, or `all`. */
  scope: string;
  threshold: string;
  limit: number;
  /** Null if there was nothing to measure, which is no pass. */
  actual: number | null;
  passed: boolean;
}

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
