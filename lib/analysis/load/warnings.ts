// What makes a load test's figures doubtful.
import type { Summary } from '../../result/load-report.js';
import type { Warning } from '../../result/results.js';
import { formatCount, formatMs, formatPercent, plural } from '../../text/format.js';
import { warnIf } from '../warnings/machine.js';

export const BUSY_GENERATOR = 0.85;
const LATE_GENERATOR_MS = 20;
/** Less than this is the grain of its timers. */
const NOTABLY_LATE_MS = 2;
const STALLED_GENERATOR_MS = 500;

/** The worst that any generator met. */
export interface GeneratorFigures {
  /** Only if the test was stopped. */
  unanswered?: number;
  utilisation: number;
  stalledMs: number;
  resent: number;
}

export function loadWarnings(
  { unanswered, utilisation, stalledMs, resent }: GeneratorFigures,
  overall: Summary,
  phases: Summary[],
): Warning[] {
  const lateMs = Math.max(0, ...phases.map((phase) => phase.lateMs));
  const isBottleneck = utilisation > BUSY_GENERATOR || lateMs > LATE_GENERATOR_MS;
  const ownTail = phases.find(
    (one) => one.lateMs > Math.max(NOTABLY_LATE_MS, (one.latencyMs?.p99 ?? Infinity) / 2),
  );
  // Load disturbs its jobs by design, and the clean rates allow for that.
  const allowedFor = phases.every((phase) => phase.cleanOpsPerSecond)
    ? ['disturbed', 'low-overlap']
    : [];
  const doubts = Object.entries(overall.jobWarnings)
    .filter(([code]) => !allowedFor.includes(code))
    .map(([code, count]) => `${code} (${formatCount(count)})`);
  return [
    ...warnIf(
      unanswered !== undefined,
      'stopped',
      `The test was stopped early. These figures are of its first ${formatMs(overall.seconds * 1000)}, and leave out anything later, and ${plural(unanswered ?? 0, 'request')} that had no answer by then.`,
    ),
    ...warnIf(
      isBottleneck,
      'generator-bottleneck',
      `The generator was a bottleneck: it was busy for up to ${formatPercent(utilisation)} of a phase${lateMs > 0 ? `, and sent up to ${formatMs(lateMs)} late (p99)` : ''}. The figures are partly its own. Run it on another machine, or ask less of it.`,
    ),
    ...warnIf(
      !isBottleneck && ownTail !== undefined,
      'generator-late',
      `Much of the p99 is the generator's own: it sent up to ${formatMs(ownTail?.lateMs ?? 0)} late (p99). A longer test or a quieter machine lessens that.`,
    ),
    ...warnIf(
      stalledMs > STALLED_GENERATOR_MS,
      'generator-stalled',
      `A generator stood still for ${formatMs(stalledMs)}, and that time is in the latency of the requests that it had open.`,
    ),
    ...warnIf(
      overall.held > 0,
      'out-of-connections',
      `${formatCount(overall.held)} requests found no free connection${overall.outcomes.unsent > 0 ? `, and ${formatCount(overall.outcomes.unsent)} of them were never sent` : ''}. Their wait is in the latency, but the service saw less than the planned rate.`,
    ),
    ...warnIf(
      resent > 0,
      'resent',
      `${formatCount(resent)} of the jobs met a connection that closed with no answer, and went again under the same Idempotency-Key, with no error counted. A proxy that reloads, closes idle connections or crashes does that.`,
    ),
    ...warnIf(
      doubts.length > 0,
      'job-warnings',
      `Of ${plural(overall.outcomes.ok + overall.outcomes.inexact, 'job')} with a result, some carried warnings: ${doubts.join(', ')}. The per-core rates are those under this load, not what an idle machine gives.`,
    ),
  ];
}
