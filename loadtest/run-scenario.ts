import type { ServiceClient } from '../lib/jobs/client.js';
import type { LoadReport, Moment } from '../lib/jobs/load/report.js';
import { ALONE } from './generator/crew.js';
import { generate } from './generator/generate.js';
import { buildReport } from './report/report.js';
import type { Scenario } from './scenario.js';
import { momentOf } from './report/timeline.js';

export interface RunHooks {
  /** Ends the test early, with a report of what it had done. */
  signal: AbortSignal;
  onMoment?: (phase: string, moment: Moment) => void;
}

/** With this process as the only generator. */
export async function runScenario(
  scenario: Scenario,
  client: ServiceClient,
  { signal, onMoment }: RunHooks,
): Promise<LoadReport> {
  const generated = await generate(scenario, client, {
    crew: ALONE,
    signal,
    onStretch: (phase, stretch) => onMoment?.(phase, momentOf([stretch])),
  });
  return buildReport(scenario, [generated]);
}
