import type { LoadReport, Moment } from '../lib/result/load-report.js';
import { ALONE } from './generator/crew.js';
import { generate } from './generator/generate.js';
import type { JobTarget } from './generator/http/outgoing.js';
import { buildReport } from './report.js';
import type { Scenario } from '../lib/spec/load/scenario.js';
import { momentOf } from './timeline.js';

export interface RunHooks {
  /** Ends the test early, with a report of what it had done. */
  signal: AbortSignal;
  onMoment?: (phase: string, moment: Moment) => void;
}

/** With this process as the only generator. */
export async function runScenario(
  scenario: Scenario,
  service: JobTarget | undefined,
  { signal, onMoment }: RunHooks,
): Promise<LoadReport> {
  const generated = await generate(scenario, service, {
    crew: ALONE,
    signal,
    onBucket: (phase, bucket) => onMoment?.(phase, momentOf([bucket])),
  });
  return buildReport(scenario, [generated]);
}
