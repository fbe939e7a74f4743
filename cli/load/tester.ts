import { formatMs, significant } from '../../lib/text/format.js';
import type { LoadReport, Moment } from '../../lib/result/load-report.js';
import type { Unfinished } from '../../lib/report/load/junit.js';
import type { ScenarioSource } from '../../lib/spec/load/library.js';
import type { Scenario } from '../../lib/spec/load/scenario.js';

export interface Planned {
  source: ScenarioSource;
  scenario: Scenario;
}

export interface Tested {
  outcome: LoadReport | Unfinished;
  /** Addresses that show it, by what they are. */
  links: Record<string, string | undefined>;
}

/** Runs one scenario, and ends it early if `signal` aborts. `show` takes a line of progress. */
export type Tester = (
  planned: Planned,
  signal: AbortSignal,
  show: (line: string) => void,
) => Promise<Tested>;

export const describeMoment = (
  phase: string,
  { second, okPerSecond, notOkPerSecond, p99Ms }: Moment,
): string =>
  `${Math.round(second)} s, ${phase}: ${significant(okPerSecond)} ok/s, ${significant(notOkPerSecond)} not ok/s, p99 ${p99Ms === null ? '–' : formatMs(p99Ms)}`;
