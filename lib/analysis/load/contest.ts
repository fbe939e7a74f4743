// A load test's phases as entrants, in the families that its scenario compares.
import type { LoadPair, LoadReport } from '../../result/load-report.js';
import type { Pair } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import type { Contest, Entrant } from '../choice.js';

export const minDifferenceOf = ({ maxLoss = 0.05 }: { maxLoss?: number }): number => maxLoss;

/** Each phase with those that it was set against, or that were set against it. */
export function familiesIn(links: Pick<Pair, 'a' | 'b'>[]): string[][] {
  const families: string[][] = [];
  for (const { a, b } of links) {
    const family = families.find((names) => names.includes(a));
    if (!family) families.push([a, b]);
    else if (!family.includes(b)) family.push(b);
  }
  return families;
}

export const linksIn = ({ phases }: Scenario): Pick<Pair, 'a' | 'b'>[] =>
  phases.flatMap(({ name, against }) => (against === undefined ? [] : { a: against, b: name }));

/** A loss in either latency outweighs a gain in the other, and `same` takes both. */
const WEIGHTIEST_FIRST = ['slower', 'faster', 'inconclusive', 'same', 'unmeasured'];

/** One for each two phases. */
export const decidingPairs = (pairs: LoadPair[]): LoadPair[] =>
  pairs
    .toSorted((a, b) => WEIGHTIEST_FIRST.indexOf(a.verdict) - WEIGHTIEST_FIRST.indexOf(b.verdict))
    .filter(({ a, b }, at, all) => all.findIndex((one) => one.a === a && one.b === b) === at);

export type ComparedPhases = Pick<LoadReport, 'phases' | 'pairs' | 'sent' | 'maxLoss'>;

/** By what clients saw. A stored report has no scenario, and so no specs. */
export function loadContestOf(report: ComparedPhases, scenario?: Scenario): Contest {
  const { phases, pairs, sent } = report;
  const entrantNamed = (name: string): Entrant => {
    const phase = phases.find((one) => one.name === name);
    const [job, ...more] = scenario?.phases.find((one) => one.name === name)?.mix ?? [];
    const spec = job && 'spec' in job && more.length === 0 ? job.spec : undefined;
    const isPaced = pairs.some(({ a, b, latency }) => latency && (a === name || b === name));
    return {
      name,
      rate: isPaced ? 1 / (phase?.latencyMs?.p50 ?? Infinity) : (phase?.okPerSecond ?? 0),
      spec: spec && 'strategy' in spec ? spec : undefined,
      isVersion: sent === 'requests',
      lostShare: phase?.lostShare ?? 0,
      asleepShare: phase?.asleepShare ?? 0,
    };
  };
  const families = familiesIn(scenario ? linksIn(scenario) : pairs);
  const groups = families.map((names) => names.map(entrantNamed));
  return { pairs: decidingPairs(pairs), minDifference: minDifferenceOf(report), groups };
}
