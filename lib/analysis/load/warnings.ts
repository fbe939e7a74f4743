// What makes a load test's figures doubtful.
import type { Summary } from '../../result/load-report.js';
import type { Warning } from '../../result/results.js';
import { formatCount, formatMs, formatPercent } from '../../text/format.js';
import { warnIf } from '../warnings/machine.js';

const BUSY_GENERATOR = 0.85;
const LATE_GENERATOR_MS = 20;
const STALLED_GENERATOR_MS = 500;

/** The worst that any generator met. */
export interface GeneratorFigures {
  wasStopped: boolean;
  utilisation: number;
  stalledMs: number;
  resent: number;
}

export function loadWarnings(
  { wasStopped, utilisation, stalledMs, resent }: GeneratorFigures,
  overall: Summary,
  phases: Summary[],
): Warning[] {
  const lateMs = Math.max(0, ...phases.map((phase) => phase.lateMs));
  // Load disturbs its jobs by design, and the clean rates allow for that.
  const allowedFor = phases.every((phase) => phase.cleanOpsPerSecond)
    ? ['disturbed', 'low-overlap']
    : [];
  const doubts = Object.entries(overall.jobWarnings)
    .filter(([code]) => !allowedFor.includes(code))
    .map(([code, count]) => `${code} (${formatCount(count)})`);
  return [
    ...warnIf(wasStopped, 'stopped', 'The test was stopped early.'),
    ...warnIf(
      utilisation > BUSY_GENERATOR || lateMs > LATE_GENERATOR_MS,
      'generator-bottleneck',
      `The generator was a bottleneck: it was busy for up to ${formatPercent(utilisation)} of a phase, and sent up to ${formatMs(lateMs)} late (p99). The figures are partly its own. Run it on another machine, or ask less of it.`,
    ),
    ...warnIf(
      stalledMs > STALLED_GENERATOR_MS,
      'generator-stalled',
      `A generator stood still for ${formatMs(stalledMs)}, and that time is in the latency of the requests that it had open.`,
    ),
    ...warnIf(
      overall.held > 0,
      'out-of-connections',
      `${formatCount(overall.held)} requests found no free connection, and ${formatCount(overall.outcomes.unsent)} of them were never sent. Their wait is in the latency, but the service saw less than the planned rate.`,
    ),
    ...warnIf(
      resent > 0,
      'resent',
      `${formatCount(resent)} of the requests met a connection that closed with no answer, and went again on a new one. A proxy that reloads or closes idle connections does that. So does one that crashes, and then those jobs may have run twice, with no error counted.`,
    ),
    ...warnIf(
      doubts.length > 0,
      'job-warnings',
      `Of ${formatCount(overall.requests)} jobs, some carried warnings: ${doubts.join(', ')}. The per-core rates are those under this load, not what an idle machine gives.`,
    ),
  ];
}
