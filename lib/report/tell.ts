// Adds the sentences to what analysis has judged, which makes it a result.
import { preferredIn } from '../analysis/comparison.js';
import type { JudgedComparison } from '../analysis/traits.js';
import type { LessonFigures } from '../result/figures.js';
import type { LoadReport } from '../result/load-report.js';
import { RESULT_VERSION } from '../result/parts.js';
import type {
  CompareResult,
  FleetResult,
  LatencyResult,
  LessonResult,
  Warning,
} from '../result/results.js';
import type { Scenario } from '../spec/load/scenario.js';
import type { CompareSpec } from '../spec/spec.js';
import { formatRate } from '../text/format.js';
import { advise } from './advice/advise.js';
import { comparisonAnswer, fleetAnswer } from './answer/kinds.js';
import { loadAnswer } from './answer/load.js';
import { explain } from './findings/explain.js';
import { rungsOf } from './findings/ladder.js';
import { explainLatency } from './findings/latency.js';
import { explainLesson } from './findings/lessons.js';
import { explainLoad } from './load/findings.js';

export function tellComparison(spec: CompareSpec, judged: JudgedComparison): CompareResult {
  const { version, kind, ...figures } = judged;
  const ladder = spec.ladder ? { ladder: rungsOf(judged) } : {};
  const answer = comparisonAnswer({ ...judged, ...ladder }, preferredIn(spec));
  return {
    version,
    kind,
    answer,
    ...figures,
    ...ladder,
    findings: explain({ ...judged, ...ladder }),
    ...(spec.needs && answer.choice !== null && { advice: advise(spec, judged) }),
  };
}

export function tellFleet(hosts: CompareResult[]): FleetResult {
  const findings = hosts[0]!.variants.map(({ name }, index) => {
    const rates = hosts
      .map(({ host, variants }) => ({ host, ...variants[index]! }))
      .sort((a, b) => b.median - a.median);
    return `${name}: ${rates.map(({ host, median }) => `${formatRate(median)} on ${host.name}`).join(', ')}.`;
  });
  const warnings = hosts.flatMap(({ host, warnings }) =>
    warnings.map(({ code, message }) => ({ code, message: `${host.name}: ${message}` })),
  );
  const answer = fleetAnswer(hosts);
  return { version: RESULT_VERSION, kind: 'fleet', answer, hosts, findings, warnings };
}

export const tellLatency = (judged: Omit<LatencyResult, 'findings'>): LatencyResult => ({
  ...judged,
  findings: explainLatency(judged),
});

export const tellLesson = (figures: LessonFigures, warnings: Warning[]): LessonResult => ({
  version: RESULT_VERSION,
  kind: 'lesson',
  lesson: figures.lesson,
  ...explainLesson(figures),
  warnings,
  host: figures.host,
});

export function tellLoad(scenario: Scenario, judged: Omit<LoadReport, 'findings'>): LoadReport {
  const { version, kind, ...figures } = judged;
  const answer = loadAnswer(judged, scenario);
  return { version, kind, answer, ...figures, findings: explainLoad(scenario, judged) };
}
