// A report's tables as plain cells, for the terminal and the HTML page alike.
import {
  compact,
  coreName,
  formatCount,
  formatMs,
  formatPercent,
  significant,
} from '../lib/jobs/format.js';
import { OUTCOMES, type Outcome } from './outcome.js';
import type { LoadReport } from './report.js';

export function phaseTable({ phases, overall }: LoadReport): string[][] {
  const rows = [...phases, ...(phases.length > 1 ? [overall] : [])].map(
    ({ name, requests, outcomes, okPerSecond, latencyMs }) => [
      name,
      formatCount(requests),
      formatCount(requests - outcomes.ok),
      significant(okPerSecond),
      ...(['p50', 'p95', 'p99', 'max'] as const).map((key) =>
        latencyMs ? formatMs(latencyMs[key]) : '–',
      ),
    ],
  );
  return [['phase', 'requests', 'not ok', 'ok/s', 'p50', 'p95', 'p99', 'max'], ...rows];
}

export function coreTable({ phases }: LoadReport): string[][] {
  const nameOf = ({ host, cpu }: { host: string; cpu: number | null }): string =>
    `${host} ${coreName(cpu)}`;
  const names = [...new Set(phases.flatMap(({ cores }) => cores.map(nameOf)))];
  const rows = phases.map(({ name, cores }) => [
    name,
    ...names.map(
      (core) =>
        cores.filter((one) => nameOf(one) === core).map((one) => compact(one.opsPerSecond))[0] ??
        '–',
    ),
  ]);
  return [['op/s while running', ...names], ...(names.length > 0 ? rows : [])];
}

export function cleanTable({ phases }: LoadReport): string[][] {
  const rows = phases.flatMap(({ name, cleanShare, cleanOpsPerSecond }) =>
    cleanShare && cleanOpsPerSecond
      ? [[name, formatPercent(cleanShare), compact(cleanOpsPerSecond)]]
      : [],
  );
  return [['with every thread on its core', 'of the time', 'total op/s'], ...rows];
}

export function outcomeTable({ overall }: LoadReport): string[][] {
  const seen = (Object.entries(overall.outcomes) as [Outcome, number][]).filter(
    ([, count]) => count > 0,
  );
  return [
    ['outcome', 'requests', 'meaning'],
    ...seen.map(([outcome, count]) => [outcome, formatCount(count), OUTCOMES[outcome]]),
  ];
}

export function checkTable({ checks }: LoadReport): string[][] {
  const rows = checks.map(({ scope, threshold, limit, actual, passed }) => [
    `${scope}: ${threshold}`,
    String(limit),
    actual === null ? '–' : String(Number(actual.toPrecision(4))),
    passed ? 'passed' : 'BROKEN',
  ]);
  return [['threshold', 'limit', 'actual', ''], ...rows];
}
