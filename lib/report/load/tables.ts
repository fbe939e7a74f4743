// A load test's tables, as plain cells.
import type { BreakdownRow, LoadReport, Summary } from '../../result/load-report.js';
import { OUTCOMES, type RequestOutcome } from '../../result/outcomes.js';
import {
  compact,
  coreName,
  formatCount,
  formatMs,
  formatPercent,
  plural,
  significant,
} from '../../text/format.js';
import type { Table } from '../layout/model.js';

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

type Core = Summary['cores'][number];

const nameOf = ({ host, cpu }: Core): string => `${host} ${coreName(cpu)}`;

const coresIn = (phases: Summary[]): string[] => [
  ...new Set(phases.flatMap(({ cores }) => cores.map(nameOf))),
];

const rateCells = (names: string[], cores: Core[], key: keyof Core & `${string}Second`): string[] =>
  names.map((name) => {
    const rate = cores.find((core) => nameOf(core) === name)?.[key];
    return typeof rate === 'number' ? compact(rate) : '–';
  });

export function coreTable({ phases }: LoadReport): string[][] {
  const names = coresIn(phases);
  const rows = phases.map(({ name, cores }) => [name, ...rateCells(names, cores, 'opsPerSecond')]);
  return [['op/s while running', ...names], ...(names.length > 0 ? rows : [])];
}

export function cleanTable({ phases }: LoadReport): string[][] {
  const rated = phases.filter(
    ({ cleanShare, cleanOpsPerSecond }) => cleanShare && cleanOpsPerSecond,
  );
  const names = coresIn(rated);
  const rows = rated.map(({ name, cleanShare, cleanOpsPerSecond, cores }) => [
    name,
    formatPercent(cleanShare!),
    compact(cleanOpsPerSecond!),
    ...rateCells(names, cores, 'cleanOpsPerSecond'),
  ]);
  return [['op/s in clean time', 'of the time', 'total', ...names], ...rows];
}

export const generatorTable = ({ generators = [] }: LoadReport): string[][] => [
  ['generated on', 'requests'],
  ...generators.map(({ host, pid, requests }) => [
    `${host}, process ${pid}`,
    formatCount(requests),
  ]),
];

export function outcomeTable({ overall }: LoadReport): string[][] {
  const seen = (Object.entries(overall.outcomes) as [RequestOutcome, number][]).filter(
    ([, count]) => count > 0,
  );
  return [
    ['outcome', 'requests', 'meaning'],
    ...seen.map(([outcome, count]) => [outcome, formatCount(count), OUTCOMES[outcome]]),
  ];
}

const endingOf = ({ status, outcome, cause }: BreakdownRow): string =>
  [status, outcome === 'error' ? undefined : outcome, cause].filter(Boolean).join(', ');

export const requestTable = ({ overall: { byRequest = [] } }: LoadReport): string[][] => [
  ['request', 'ended as', 'requests', 'p50', 'p99', 'max'],
  ...byRequest.map((row) => [
    row.name,
    endingOf(row),
    formatCount(row.requests),
    ...(['p50', 'p99', 'max'] as const).map((key) => formatMs(row.latencyMs[key])),
  ]),
];

export const failureSamples = ({ overall: { byRequest = [] } }: LoadReport): string[] =>
  byRequest
    .filter(({ sample }) => sample)
    .map(
      (row) =>
        `${row.name} ended as ${endingOf(row)} in ${plural(row.requests, 'request')}. The first said: ${row.sample}`,
    );

export function slowestTable({ slowest, sent }: LoadReport): Table {
  // The address comes from the service under test.
  const links = slowest.map(({ traceUrl = '' }) =>
    /^https?:\/\//.test(traceUrl) ? traceUrl : undefined,
  );
  const rows = slowest.map(
    ({ latencyMs, phase, outcome, request = '', jobId = '–', traceId = '–' }, at) => [
      formatMs(latencyMs),
      phase,
      outcome,
      sent === 'requests' ? request : String(jobId),
      links[at] ? 'Jaeger' : traceId,
    ],
  );
  const cells = [
    ['latency', 'phase', 'outcome', sent === 'requests' ? 'request' : 'job', 'trace'],
    ...rows,
  ];
  // A test of a URL names its phase for it.
  if (sent === 'requests' && slowest.every(({ request, phase }) => request?.endsWith(` ${phase}`)))
    for (const row of cells) row.splice(1, 1);
  return { title: 'Slowest requests', cells, links };
}

export function checkTable({ checks }: LoadReport): string[][] {
  const rows = checks.map(({ scope, threshold, limit, actual, passed }) => [
    `${scope}: ${threshold}`,
    String(limit),
    actual === null ? '–' : String(Number(actual.toPrecision(4))),
    passed ? 'passed' : actual === null ? 'unmeasured' : 'BROKEN',
  ]);
  return [['threshold', 'limit', 'actual', ''], ...rows];
}
