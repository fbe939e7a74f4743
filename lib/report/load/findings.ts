// What clients saw of each pair that a scenario names, and what the jobs' own threads did.
import { linksIn } from '../../analysis/load/contest.js';
import { LATENCY_NAMES } from '../../analysis/load/outcome.js';
import { recoveryIn, type Recovery } from '../../analysis/load/recovery.js';
import { findPair } from '../../analysis/pairs.js';
import type { LoadPair, LoadReport, RampResult } from '../../result/load-report.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { formatMs, formatPercent } from '../../text/format.js';
import { describePair } from '../wording.js';

function rampFinding({ p99Ms, highestRate, failedRate }: RampResult, errorRate?: number): string {
  const target = `p99 within ${formatMs(p99Ms)} with ${errorRate ? `at most ${formatPercent(errorRate)} failing` : 'every request good'}`;
  if (highestRate === null) return `No rate that was tried kept ${target}.`;
  return `The highest rate that kept ${target} is ${highestRate} a second. ${failedRate === null ? 'No higher one was tried.' : `${failedRate} did not.`}`;
}

function recoveryFinding({ spike, limitMs, seconds }: Recovery): string {
  const limit = formatMs(limitMs);
  if (seconds === null)
    return `The service did not recover from ${spike}: in the last second, requests still failed or the median was over ${limit}.`;
  const when = seconds < 0.5 ? 'at once' : `within ${Math.ceil(seconds - 0.1)} s`;
  return `The service recovered from ${spike} ${when}: from then on, every request was good and the median within ${limit}.`;
}

/** What a pair was judged by. */
export const measureOf = (
  { latency }: LoadPair,
  { sent = 'jobs' }: Pick<LoadReport, 'sent'>,
): string => (latency ? LATENCY_NAMES[latency] : `${sent} a second`);

export function explainLoad(scenario: Scenario, report: Omit<LoadReport, 'findings'>): string[] {
  const { pairs, corePairs = [], ramp, outcome } = report;
  const told = linksIn(scenario).flatMap(({ a, b }) => {
    const byClients = pairs
      .filter((pair) => pair.a === a && pair.b === b)
      .map((pair) => `In the ${measureOf(pair, report)} that clients saw, ${describePair(pair)}.`);
    const cores = findPair({ pairs: corePairs }, { name: a }, { name: b });
    if (!cores) return byClients;
    const inside =
      cores.verdict !== 'unmeasured'
        ? `while every thread had its core, ${describePair(cores)}`
        : 'too few rounds had a clean rate, which takes single jobs of some milliseconds and cores that are not too busy';
    return `${byClients.join(' ')} Inside the jobs, ${inside}.`;
  });
  const recovery = outcome === 'stopped' ? undefined : recoveryIn(scenario, report);
  return [
    ...told,
    ...(ramp ? [rampFinding(ramp, scenario.thresholds.errorRate)] : []),
    ...(recovery ? [recoveryFinding(recovery)] : []),
  ];
}
