// The statistics on made-up machines, whose true ratio is known.
import { describe, expect, test } from 'vitest';
import { pairedRatio } from '../../dist/bench/statistics.js';
import { estimateRate } from '../../dist/lib/analysis/estimate.js';
import { differenceOf } from '../../dist/lib/analysis/regression/difference.js';
import { judge } from '../../dist/lib/analysis/verdict.js';
import { median } from '../../dist/lib/stats/median.js';
import { seededRandom } from '../../dist/lib/stats/random.js';

const RUNS = 300;
const ROUNDS = 60;

const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const shareOf = (items, isCounted) => items.filter(isCounted).length / items.length;
const widthOf = (estimates) => median(estimates.map(({ low, high }) => Math.log(high / low) / 2));

function normalFrom(random) {
  return () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

// Each gives the logarithm of what the machine does to a rate, round after round.
const scatter = (size) => (random) => () => size * normalFrom(random)();

const steps = (size, meanRounds) => (random) => {
  let level = size * normalFrom(random)();
  return () => (random() < 1 / meanRounds ? (level = size * normalFrom(random)()) : level);
};

const drift = (size, memoryRounds) => (random) => {
  const [normal, kept] = [normalFrom(random), Math.exp(-1 / memoryRounds)];
  let level = size * normal();
  return () => (level = kept * level + size * Math.sqrt(1 - kept ** 2) * normal());
};

const together =
  (...parts) =>
  (random) => {
    const each = parts.map((part) => part(random));
    return () => each.reduce((sum, next) => sum + next(), 0);
  };

/** Gives the rates of one run after another. */
function runsOn(machine, seed) {
  const next = machine(seededRandom(seed));
  return (rate, rounds = ROUNDS) => many(rounds, () => rate * Math.exp(next()));
}

const MACHINES = {
  steps: together(scatter(0.02), steps(0.05, 20)),
  drift: together(scatter(0.02), drift(0.05, 40)),
  'steps and drift on every scale': together(
    scatter(0.03),
    steps(0.03, 8),
    drift(0.03, 60),
    drift(0.02, 1000),
  ),
};

describe.each(Object.entries(MACHINES))('on a machine with %s', (_, machine) => {
  test('9 of 10 intervals hold the truth, at no more than twice the width that needs', () => {
    const [a, b] = [runsOn(scatter(0.02), 1), runsOn(machine, 2)];
    const ratios = many(RUNS, () => pairedRatio(a(1), b(3)));
    // What that needs comes from the machine alone: how far the middle of its rounds strays.
    const alone = runsOn(machine, 20);
    const middleOf = (rates) => rates.toSorted((x, y) => x - y)[ROUNDS / 2];
    const misses = many(RUNS, () => Math.abs(Math.log(middleOf(alone(1))))).sort((x, y) => x - y);
    expect(shareOf(ratios, ({ low, high }) => low <= 3 && 3 <= high)).toBeGreaterThanOrEqual(0.9);
    expect(widthOf(ratios)).toBeLessThan(2 * misses[RUNS * 0.9]);
  });

  test('so do the intervals of a rate, with a third of the rounds unusable', () => {
    const [run, random] = [runsOn(machine, 3), seededRandom(4)];
    const rates = many(10 * RUNS, () =>
      estimateRate(run(50).map((rate) => (random() < 1 / 3 ? null : rate))),
    );
    expect(shareOf(rates, ({ low, high }) => low <= 50 && 50 <= high)).toBeGreaterThanOrEqual(0.9);
  });

  test.each([1, 5])('at most 1 diff in 100 of %d equal runs a side claims a change', (size) => {
    const run = runsOn(machine, 5);
    const saved = () => {
      const variants = [{ name: 'one', samples: run(50), unusedRounds: [] }];
      return { result: { kind: 'compare', blocks: 8, variants, warnings: [], host: {} } };
    };
    const side = () => ({ runs: many(size, saved) });
    const verdicts = many(RUNS, () => differenceOf(side(), side(), 0.1).changes[0]);
    expect(shareOf(verdicts, ({ verdict }) => verdict !== 'same')).toBeLessThanOrEqual(0.01);
  });

  /** Both variants meet the machine, and each block gives each a level of its own. */
  function verdictsOn(trueRatio) {
    const [shared, own] = [runsOn(machine, 6), together(scatter(0.02), steps(0.015, 8))];
    const [a, b] = [runsOn(own, 7), runsOn(own, 8)];
    return many(RUNS, () => {
      const levels = shared(1);
      const met = (rates) => rates.map((rate, round) => rate * levels[round]);
      return judge(pairedRatio(met(a(1)), met(b(trueRatio))), 0.05).verdict;
    });
  }

  test('at most 1 in 100 comparisons of a thing with itself claims a difference', () =>
    expect(shareOf(verdictsOn(1), (verdict) => verdict !== 'same')).toBeLessThanOrEqual(0.01));

  test('9 of 10 find a slowdown of 10%', () =>
    expect(shareOf(verdictsOn(0.9), (verdict) => verdict === 'slower')).toBeGreaterThan(0.9));
});

test('more rounds narrow the interval where the noise averages out', () => {
  const run = runsOn(together(scatter(0.03), steps(0.03, 8)), 9);
  const widthAt = (rounds) => widthOf(many(40, () => estimateRate(run(1, rounds))));
  expect(widthAt(960)).toBeLessThan(widthAt(60) / 2);
});

test('and long runs stay true where it does not', () => {
  const run = runsOn(together(scatter(0.02), drift(0.05, 500)), 10);
  const rates = many(100, () => estimateRate(run(1, 960)));
  expect(shareOf(rates, ({ low, high }) => low <= 1 && 1 <= high)).toBeGreaterThanOrEqual(0.9);
});

test('two runs cannot show a change that drift could make, and ten can', () => {
  const run = runsOn(scatter(0.01), 11);
  const verdictOf = (size) => {
    const side = (rate) => many(size, () => estimateRate(run(rate)));
    return judge(ratioOfRuns(side(1), side(0.92), 0.1), 0.05).reason;
  };
  expect([1, 5].map(verdictOf)).toEqual(['inconclusive', 'significant']);
});

test('a step in the rounds is found, with its place and both levels', () => {
  const run = runsOn(scatter(0.02), 12);
  const step = findStep([...run(30, 25), ...run(83, 15), null, ...run(30, 19)]);
  expect(step).toMatchObject({ from: 25, to: 39 });
  expect([step.inside / 83, step.outside / 30]).toEqual([
    expect.closeTo(1, 1),
    expect.closeTo(1, 1),
  ]);
});

test.each([
  ['small steps', MACHINES.steps],
  ['wide scatter', scatter(0.3)],
])('a machine with %s is seldom said to have stepped', (_, machine) => {
  const run = runsOn(machine, 13);
  expect(
    shareOf(
      many(RUNS, () => findStep(run(1))),
      Boolean,
    ),
  ).toBeLessThanOrEqual(0.01);
});
