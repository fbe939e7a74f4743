// The statistics on made-up machines, whose true ratio is known.
import { describe, expect, test } from 'vitest';
import { isSettled } from '../../dist/lib/analysis/comparison.js';
import { estimateRate } from '../../dist/lib/analysis/estimate.js';
import { differenceOf } from '../../dist/lib/analysis/regression/difference.js';
import { judgeSamples } from '../../dist/lib/analysis/verdict.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { blockCount } from '../../dist/lib/stats/blocks.js';
import { median } from '../../dist/lib/stats/median.js';
import { seededRandom } from '../../dist/lib/stats/random.js';

const RUNS = 300;
const ROUNDS = 64;
const BLOCKS = 8;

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

const judgeRuns = (a, b) =>
  judgeSamples({ samples: a }, { samples: b }, blockCount(a.length), 0.05);
const isClaim = (verdict) => verdict === 'faster' || verdict === 'slower';

describe.each(Object.entries(MACHINES))('on a machine with %s', (_, machine) => {
  test("9 of 10 intervals hold the truth, and those of a gap hold the next run's figure", () => {
    const [a, b] = [runsOn(scatter(0.02), 1), runsOn(machine, 2)];
    const level = many(RUNS, () => judgeRuns(a(1), b(1)));
    expect(shareOf(level, ({ low, high }) => low <= 1 && 1 <= high)).toBeGreaterThanOrEqual(0.9);
    const gaps = many(RUNS, () => judgeRuns(a(1), b(1.5)));
    const holds = ({ low, high }, at) => low <= gaps[at].ratio && gaps[at].ratio <= high;
    expect(shareOf(gaps.slice(1), holds)).toBeGreaterThanOrEqual(0.9);
  });

  test('so do the intervals of a rate, with a third of the rounds unusable', () => {
    const [run, random] = [runsOn(machine, 3), seededRandom(4)];
    const unused = () => many(ROUNDS, (round) => round).filter(() => random() < 1 / 3);
    const rates = many(RUNS, () =>
      estimateRate({ samples: run(50), unusedRounds: unused() }, BLOCKS),
    );
    const holds = ({ low, high }, at) => low <= rates[at].median && rates[at].median <= high;
    expect(shareOf(rates.slice(1), holds)).toBeGreaterThanOrEqual(0.9);
  });

  test.each([1, 5])('at most 1 diff in 100 of %d equal runs a side claims a change', (size) => {
    const run = runsOn(machine, 5);
    const saved = () => {
      const variants = [{ name: 'one', spec: {}, samples: run(50), unusedRounds: [] }];
      return { result: { kind: 'compare', blocks: BLOCKS, variants, warnings: [], host: {} } };
    };
    const changes = many(
      RUNS,
      () => differenceOf(many(size, saved), many(size, saved), 0.1).changes[0],
    );
    expect(shareOf(changes, ({ verdict }) => isClaim(verdict))).toBeLessThanOrEqual(0.01);
  });
});

/** As the engine would: it adds blocks, each with luck of its own, until the question is settled. */
function untilSettled({ truth, luck, minDifference, mostBlocks }, random) {
  const spec = parseSpec({ preset: 'false-sharing', minDifference });
  const variants = spec.variants.map(({ name, ...own }) => ({ name, spec: own, samples: [] }));
  const normal = normalFrom(random);
  for (let blocks = 1; ; blocks++) {
    variants[0].samples.push(1);
    variants[1].samples.push(truth * Math.exp(luck * normal()));
    if (blocks === mostBlocks || isSettled(spec, variants, blocks))
      return { blocks, ...judgeSamples(...variants, blocks, minDifference) };
  }
}

test.each([
  [0.02, 0.05],
  [0.02, 0],
  [0.1, 0.05],
  [0.3, 0.05],
])(
  'with luck of %d and a minDifference of %d, stopping early gives under 1 false verdict in 100',
  (luck, minDifference) => {
    const [random, asked] = [seededRandom(6), { truth: 1, luck, minDifference, mostBlocks: 24 }];
    const runs = many(1500, () => untilSettled(asked, random));
    expect(shareOf(runs, ({ verdict }) => isClaim(verdict))).toBeLessThan(0.01);
  },
);

test.each([
  ['a loss of 2%', { truth: 0.98, luck: 0.006, minDifference: 0.01 }, 'slower', 6],
  ['a loss of 10% in more noise', { truth: 0.9, luck: 0.06, minDifference: 0.05 }, 'slower', 12],
  ['no change', { truth: 1, luck: 0.02, minDifference: 0.05 }, 'same', 12],
])('%s is found in 9 runs of 10, and most stop early', (_, asked, verdict, usualBlocks) => {
  const random = seededRandom(7);
  const runs = many(100, () => untilSettled({ ...asked, mostBlocks: 60 }, random));
  expect(shareOf(runs, (run) => run.verdict === verdict)).toBeGreaterThanOrEqual(0.9);
  expect(median(runs.map(({ blocks }) => blocks))).toBeLessThanOrEqual(usualBlocks);
  expect(Math.min(...runs.map(({ blocks }) => blocks))).toBe(6);
});

test('more rounds narrow the interval where the noise averages out', () => {
  const [a, b] = [9, 10].map((seed) => runsOn(together(scatter(0.03), steps(0.03, 8)), seed));
  const widthAt = (rounds) => widthOf(many(40, () => judgeRuns(a(1, rounds), b(1, rounds))));
  expect(widthAt(960)).toBeLessThan(widthAt(ROUNDS) / 2);
});

test('and long runs stay true where it does not', () => {
  const run = runsOn(together(scatter(0.02), drift(0.05, 500)), 10);
  const ratios = many(100, () =>
    judgeRuns(
      many(960, () => 1),
      run(1, 960),
    ),
  );
  expect(shareOf(ratios, ({ low, high }) => low <= 1 && 1 <= high)).toBeGreaterThanOrEqual(0.9);
});
