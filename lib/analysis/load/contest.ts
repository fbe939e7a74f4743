// A load test's phases as entrants, in the families that its scenario compares.
import type { LoadReport } from '../../result/load-report.js';
import type { Pair } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import type { Contest, Entrant } from '../choice.js';

export const LOAD_MIN_DIFFERENCE = 0.05;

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

/** By what clients saw. A stored report has no scenario, and so no specs. */
export function loadContestOf(
  { phases, pairs }: Pick<LoadReport, 'phases' | 'pairs'>,
  scenario?: Scenario,
): Contest {
  const entrantNamed = (name: string): Entrant => {
    const phase = phases.find((one) => one.name === name);
    const [job, ...more] = scenario?.phases.find((one) => one.name === name)?.jobs ?? [];
    return {
      name,
      rate: phase?.okPerSecond ?? 0,
      spec: job && more.length === 0 && 'strategy' in job.spec ? job.spec : undefined,
      lostShare: phase?.lostShare ?? 0,
      asleepShare: phase?.asleepShare ?? 0,
    };
  };
  const families = familiesIn(scenario ? linksIn(scenario) : pairs);
  const groups = families.map((names) => names.map(entrantNamed));
  return { pairs, minDifference: LOAD_MIN_DIFFERENCE, groups };
}
