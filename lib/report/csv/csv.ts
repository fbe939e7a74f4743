import { comparisonRows, shapeColumns, stalenessColumns, type Row } from './rows.js';
import type { Result } from '../../result/results.js';

/** New columns go last, so that a reader who counts them keeps its place. */
function rowsOf(result: Result, warnings: string): Row[] {
  switch (result.kind) {
    case 'compare':
      return comparisonRows(result, warnings);
    case 'fleet':
      return result.hosts.flatMap((one) => comparisonRows(one, warnings));
    case 'load':
      return [...result.phases, result.overall].map((phase) => ({
        phase: phase.name,
        seconds: phase.seconds,
        requests: phase.requests,
        ok: phase.outcomes.ok,
        ok_per_s: phase.okPerSecond,
        p50_ms: phase.latencyMs?.p50 ?? null,
        p95_ms: phase.latencyMs?.p95 ?? null,
        p99_ms: phase.latencyMs?.p99 ?? null,
        max_ms: phase.latencyMs?.max ?? null,
        clean_total_ops_per_s: phase.cleanOpsPerSecond ?? null,
      }));
    case 'lesson':
      return result.cases;
    case 'latency':
      return result.pairs.map(({ a, b, median, low, high }) => ({
        cpu_a: a,
        cpu_b: b,
        median_round_trip_ns: median,
        low_ns: low,
        high_ns: high,
      }));
    case 'run':
      return result.threads.map((thread) => ({
        host: thread.host ?? result.host.name,
        thread: thread.thread,
        cpu: thread.cpu,
        ops: thread.ops,
        thread_ops_per_s: thread.opsPerSecond,
        cpu_share: thread.cpuShare,
        total_ops_per_s: result.opsPerSecond,
        total: result.total,
        exact: result.exact,
        warnings,
        clean_share: result.cleanShare ?? null,
        clean_total_ops_per_s: result.cleanOpsPerSecond ?? null,
        ...shapeColumns(result.shape),
        ...(result.redis && {
          clients: result.redis.clients,
          lost: result.lost ?? '0',
          retries: result.retries ?? null,
          ...stalenessColumns(result.staleness),
        }),
      }));
  }
}

function cell(value: Row[string]): string {
  if (typeof value !== 'string' || /^-?\d+$/.test(value)) return String(value ?? '');
  // A spreadsheet would run a cell that starts like a formula.
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One table. Each row repeats the warning codes, so that no figure travels without them. */
export function toCsv(result: Result): string {
  const warnings = result.warnings.map(({ code }) => code).join(' ');
  const rows = rowsOf(result, warnings).map((row) => ({ ...row, warnings }));
  const table =
    rows.length === 0
      ? [['warnings'], [warnings]]
      : [Object.keys(rows[0]!), ...rows.map(Object.values<Row[string]>)];
  return table.map((row) => `${row.map(cell).join(',')}\n`).join('');
}
