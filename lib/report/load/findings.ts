// What clients saw of each pair that a scenario names, and what the jobs' own threads did.
import { linksIn } from '../../analysis/load/contest.js';
import { findPair } from '../../analysis/pairs.js';
import type { LoadReport, RampResult } from '../../result/load-report.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { formatMs } from '../../text/format.js';
import { describePair } from '../wording.js';

function rampFinding({ p99Ms, highestRate, failedRate }: RampResult): string {
  const target = `p99 within ${formatMs(p99Ms)} with every request good`;
  if (highestRate === null) return `No rate that was tried kept ${target}.`;
  return `The highest rate that kept ${target} is ${highestRate} a second. ${failedRate === null ? 'No higher one was tried.' : `${failedRate} did not.`}`;
}

export function explainLoad(
  scenario: Scenario,
  { pairs, corePairs = [], ramp }: Omit<LoadReport, 'findings'>,
): string[] {
  const told = linksIn(scenario).flatMap(({ a, b }) => {
    const [clients, cores] = [pairs, corePairs].map((some) =>
      findPair({ pairs: some }, { name: a }, { name: b }),
    );
    if (!clients) return [];
    const inside =
      cores && cores.verdict !== 'unmeasured'
        ? `while every thread had its core, ${describePair(cores)}`
        : 'too few rounds had a clean rate, which takes single jobs of some milliseconds and cores that are not too busy';
    return `In the jobs a second that clients saw, ${describePair(clients)}. Inside the jobs, ${inside}.`;
  });
  return [...told, ...(ramp ? [rampFinding(ramp)] : [])];
}
