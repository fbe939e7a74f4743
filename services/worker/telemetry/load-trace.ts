// A load test's own trace: its verdicts, and real parts of its phases to show them.
import type { Attributes, Span } from '@opentelemetry/api';
import { barName, fewNames, workloadName } from '../../../lib/platform/telemetry/span-names.js';
import { spansOf, type AddSpan } from '../../../lib/platform/telemetry/tracing.js';
import { measureOf } from '../../../lib/report/load/findings.js';
import { describePair } from '../../../lib/report/wording.js';
import type { LoadReport, Summary } from '../../../lib/result/load-report.js';
import type { LoadSpec, WorkloadSpec } from '../../../lib/spec/spec.js';
import { coreName, formatRate } from '../../../lib/text/format.js';
import type { Exhibit } from '../../../loadtest/generator/tally/exhibits.js';
import { coreAttribute, resultAttributes, workloadAttributes } from './attributes.js';
import { choiceInBrief, pairAttributes, pairInBrief, type ShortName } from './verdict-trace.js';

const describeCores = ({ cores }: Summary): string =>
  cores
    .map(({ host, cpu, opsPerSecond, cleanOpsPerSecond: clean }) => {
      const rate = `${coreName(cpu)} of ${host}: ${formatRate(opsPerSecond)}`;
      return clean ? `${rate}, and ${formatRate(clean)} in clean time` : rate;
    })
    .join('; ');

const phaseAttributes = (phase: Summary): Attributes => ({
  'counterlab.phase': phase.name,
  'counterlab.requests': phase.requests,
  'counterlab.ok_per_second': phase.okPerSecond,
  'counterlab.p50_ms': phase.latencyMs?.p50,
  'counterlab.p99_ms': phase.latencyMs?.p99,
  'counterlab.clean_share': phase.cleanShare ?? undefined,
  'counterlab.core_rates': describeCores(phase) || undefined,
});

/** The job has a trace of its own, so these bars carry no `counterlab.ops` to be counted twice. */
function traceTypicalJob(add: AddSpan, { typical }: Exhibit, { cores }: Summary): void {
  if (!typical) return;
  const { startedAt, traceId, host, threads } = typical;
  const workload = typical.spec as WorkloadSpec;
  for (const { thread, cpu, ops, startMs, endMs } of threads) {
    const core = cores.find((one) => one.host === host && one.cpu === cpu);
    const name = barName(workloadName(workload), cpu, thread);
    add(name, startedAt + startMs, startedAt + endMs, {
      ...workloadAttributes(workload),
      ...coreAttribute(cpu),
      'counterlab.shown_ops': ops,
      'counterlab.shown_trace': traceId,
      'counterlab.throughput': core?.opsPerSecond,
      'counterlab.clean_throughput': core?.cleanOpsPerSecond ?? undefined,
      'counterlab.note': `The median job of those above, on ${host}. The rates are this core's over the whole phase.`,
    });
  }
}

/** `exhibits` are the first generator's. */
export function traceLoadTest(
  add: AddSpan,
  { scenario }: LoadSpec,
  report: LoadReport,
  exhibits: Exhibit[],
): void {
  const { phases, pairs, corePairs = [], ramp, overall } = report;
  const short: ShortName = (name) => {
    if (ramp) return 'step';
    const place = phases.findIndex((phase) => phase.name === name) + 1;
    return typeof scenario === 'string' ? name : `phase ${place}`;
  };
  const startedAt = Date.parse(report.startedAt);
  const seconds = Math.max(overall.seconds, report.timeline.at(-1)?.second ?? 0);
  const addVerdict = (name: string, attributes: Attributes): Span =>
    add(name, startedAt, startedAt + seconds * 1000, attributes);

  if (report.answer) addVerdict(choiceInBrief(report.answer, short), resultAttributes(report));
  const broken = report.checks.filter((check) => !check.passed);
  addVerdict(broken.length === 0 ? 'thresholds passed' : 'thresholds broken', {
    'counterlab.outcome': report.outcome,
    ...phaseAttributes(overall),
    ...resultAttributes(report),
    'counterlab.broken':
      broken.map(({ scope, threshold }) => `${scope}: ${threshold}`).join('; ') || undefined,
  });
  const judges = [
    ...pairs.map(
      (pair) =>
        [
          pair.latency ?? 'clients',
          `In ${measureOf(pair, report)}, as clients saw them`,
          pair,
        ] as const,
    ),
    ...corePairs.map((pair) => ['cores', 'In operations a second, inside the jobs', pair] as const),
  ];
  const areSeveral = new Set(pairs.map(({ b }) => b)).size > 1;
  for (const [judge, measure, pair] of judges) {
    addVerdict(fewNames(`${judge}: ${pairInBrief(pair, short, areSeveral)}`, judge), {
      ...pairAttributes(pair),
      'counterlab.verdict': `${measure}, ${describePair(pair)}`,
    });
  }
  for (const exhibit of exhibits) {
    const { phase, startedAt, ms, equalJobs } = exhibit;
    const summary = phases.find(({ name }) => name === phase)!;
    const name = fewNames(equalJobs ? `${short(phase)}: equal jobs` : short(phase), 'phase');
    const bar = add(name, startedAt, startedAt + ms, {
      ...phaseAttributes(summary),
      'counterlab.shown_jobs': equalJobs,
    });
    traceTypicalJob(spansOf(bar), exhibit, summary);
  }
}
