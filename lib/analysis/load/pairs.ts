// Compares the phases of a load test. Each round is a block.
import type { Sampled } from '../../result/figures.js';
import type { Pair } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { everyPair } from '../../stats/every-pair.js';
import { judgeSamples } from '../verdict.js';
import { familiesIn, linksIn, LOAD_MIN_DIFFERENCE } from './contest.js';

/** Those that the scenario names, and then the other pairs of each family. `rates` are by phase. */
export function judgePhases(scenario: Scenario, rates: Sampled[]): Pair[] {
  const named = linksIn(scenario);
  const others = familiesIn(named)
    .flatMap(everyPair)
    .map(([a, b]) => ({ a, b }))
    .filter(({ a, b }) => !named.some((link) => link.a === a && link.b === b));
  const ratesOf = (name: string): Sampled =>
    rates[scenario.phases.findIndex((phase) => phase.name === name)]!;
  return [...named, ...others].flatMap(({ a, b }) => {
    // A test that was stopped may have left a round half done.
    const rounds = Math.min(ratesOf(a).samples.length, ratesOf(b).samples.length);
    const [ofA, ofB] = [a, b].map(ratesOf).map((one) => ({
      ...one,
      samples: one.samples.slice(0, rounds),
    })) as [Sampled, Sampled];
    // There is no ratio to a phase that did nothing.
    if (rounds < 2 || [...ofA.samples, ...ofB.samples].includes(0)) return [];
    return { a, b, ...judgeSamples(ofA, ofB, rounds, LOAD_MIN_DIFFERENCE) };
  });
}
