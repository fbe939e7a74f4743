// Compares the phases of a load test, block by block.
import type { Sampled } from '../../result/figures.js';
import type { LoadPair } from '../../result/load-report.js';
import type { Pair } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { everyPair } from '../../stats/every-pair.js';
import { sum } from '../../stats/median.js';
import { judgeSamples, UNMEASURED } from '../verdict.js';
import { familiesIn, linksIn, minDifferenceOf } from './contest.js';
import { BUSY_GENERATOR } from './warnings.js';

/** With fewer, a side has no p99 at all. */
export const FEWEST_FOR_P99 = 100;

/** What clients saw of one phase in one block. */
export interface BlockFigures {
  ok: number;
  seconds: number;
  p50: number;
  p99: number;
}

function judgePair(a: Sampled, b: Sampled, minDifference: number): Omit<Pair, 'a' | 'b'> {
  // A stop may leave one phase a block ahead, and there is no ratio to a phase that did nothing.
  const blocks = [...a.samples.keys()].filter((block) => a.samples[block] && b.samples[block]);
  if (blocks.length < 2) return { ratio: 0, low: 0, high: 0, p: 1, ...UNMEASURED };
  const kept = ({ samples, unusedRounds = [] }: Sampled): Sampled => ({
    samples: blocks.map((block) => samples[block]!),
    unusedRounds: unusedRounds.map((block) => blocks.indexOf(block)),
  });
  return judgeSamples(kept(a), kept(b), blocks.length, minDifference);
}

/** Those that the scenario names, and then the other pairs of each family. `rates` are by phase. */
export function judgePhases(scenario: Scenario, rates: Sampled[]): Pair[] {
  const named = linksIn(scenario);
  const others = familiesIn(named)
    .flatMap(everyPair)
    .map(([a, b]) => ({ a, b }))
    .filter(({ a, b }) => !named.some((link) => link.a === a && link.b === b));
  const ratesOf = (name: string): Sampled =>
    rates[scenario.phases.findIndex((phase) => phase.name === name)]!;
  return [...named, ...others].map(({ a, b }) => ({
    a,
    b,
    ...judgePair(ratesOf(a), ratesOf(b), minDifferenceOf(scenario)),
  }));
}

/**
 * By throughput, or at a rate by median and then by p99 latency. A side that falls behind the rate
 * has no steady latency, so then throughput decides there too. `figures` are by phase.
 */
export function judgeByClients(
  scenario: Scenario,
  figures: BlockFigures[][],
  utilisation: number,
): LoadPair[] {
  const judgeBy = (speedOf: (block: BlockFigures, all: BlockFigures[]) => number): Pair[] =>
    judgePhases(
      scenario,
      figures.map((all) => ({ samples: all.map((block) => block.ok && speedOf(block, all)) })),
    );
  const p99s = judgeBy(({ p99 }, all) =>
    sum(all.map(({ ok }) => ok)) < FEWEST_FOR_P99 ? 0 : 1 / p99,
  );
  const p50s = judgeBy(({ p50 }) => 1 / p50);
  const pairs = judgeBy(({ ok, seconds }) => ok / seconds).flatMap((pair, at): LoadPair[] =>
    scenario.phases.find(({ name }) => name === pair.a)!.rate === undefined ||
    pair.reason === 'significant'
      ? [pair]
      : [
          { ...p50s[at]!, latency: 'p50' },
          { ...p99s[at]!, latency: 'p99' },
        ],
  );
  // A generator at its limit makes any two look alike.
  const mayBeHidden = ({ reason }: Pair): boolean =>
    utilisation > BUSY_GENERATOR && reason !== 'significant';
  return pairs.map((pair) => (mayBeHidden(pair) ? { ...pair, ...UNMEASURED } : pair));
}
