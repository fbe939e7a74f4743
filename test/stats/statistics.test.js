import fc from 'fast-check';
import { expect, test } from 'vitest';
import { estimateMedian, pairedRatio } from '../../dist/bench/statistics.js';
import { judge } from '../../dist/lib/analysis/verdict.js';
import { seededRandom, shuffled } from '../../dist/lib/stats/random.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

// Data and p-values from Hollander and Wolfe, as in the examples of R's wilcox.test. R gives one tail.
test('the signed-rank test gives the published p for the depression scale data', () => {
  const first = [1.83, 0.5, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.3];
  const second = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29];
  expect(signedRankTest(first.map((value, index) => value - second[index])) / 2).toBeCloseTo(
    0.01953,
    5,
  );
});

/** The ranks 1 to `count`, with the negative ones adding up to `total`. */
const withNegativeSum = (count, total) =>
  upTo(count)
    .reverse()
    .map((rank) => (rank <= total ? ((total -= rank), -rank) : rank));

test.each([
  [10, 8],
  [20, 52],
  [30, 137],
])("the tables' critical value at 5%% for %d pairs is %d", (count, critical) => {
  expect(signedRankTest(withNegativeSum(count, critical))).toBeLessThanOrEqual(0.05);
  expect(signedRankTest(withNegativeSum(count, critical + 1))).toBeGreaterThan(0.05);
});

test.each([
  [6, 1, 6],
  [10, 2, 9],
  [20, 6, 15],
  [40, 14, 27],
  [100, 40, 61],
])(
  "the median's interval for %d values is from rank %d to %d, as in the tables",
  (count, low, high) =>
    expect(estimateMedian(upTo(count))).toEqual({ median: (count + 1) / 2, low, high }),
);

test('the normal tails match the tables', () => {
  expect(normalTails(1.959964)).toBeCloseTo(0.05, 6);
  expect(normalTails(3.290527)).toBeCloseTo(0.001, 7);
});

test("Holm's correction steps down and never falls", () => {
  expect(holm([0.01, 0.04, 0.03, 0.005])).toEqual([0.03, 0.06, 0.06, 0.02]);
});

test.each([
  [1, 12.706],
  [2, 4.303],
  [7, 2.365],
  [30, 2.042],
])("Student's t with %d degrees of freedom leaves 5%% beyond %d", (freedom, limit) => {
  expect(studentTails(limit, freedom)).toBeCloseTo(0.05, 4);
  expect(studentLimit(0.05, freedom)).toBeCloseTo(limit, 3);
});

test.each([
  [1.01, 0.96, 1.049, 0.6, 'same', 'below-min-difference'],
  [1.03, 1.02, 1.04, 0.001, 'same', 'below-min-difference'],
  [1.01, 0.94, 1.049, 0.6, 'same', 'inconclusive'],
  [1.04, 1.02, 1.06, 0.001, 'same', 'inconclusive'],
  [1.03, 0.99, 3.5, 0.001, 'same', 'inconclusive'],
  [1.5, 1.1, 2, 0.2, 'same', 'inconclusive'],
  [1.5, 1.1, 2, 0.01, 'faster', 'significant'],
])('%d (%d to %d) with a p of %d is %s: %s', (ratio, low, high, p, verdict, reason) =>
  expect(judge({ ratio, low, high, p }, 0.05)).toEqual({ verdict, reason }),
);

test('drift that hits both variants cancels, and a small sure difference is still "same"', () => {
  const drifting = upTo(20).map((round) => round * 100);
  const scaled = (factor) =>
    pairedRatio(
      drifting,
      drifting.map((value) => value * factor),
    );
  expect(scaled(2).ratio).toBeCloseTo(2);
  expect([2, 0.5, 1.02].map((factor) => judge(scaled(factor), 0.05))).toEqual([
    { verdict: 'faster', reason: 'significant' },
    { verdict: 'slower', reason: 'significant' },
    { verdict: 'same', reason: 'below-min-difference' },
  ]);
});

test('swapping a pair inverts its ratio and keeps its p', () => {
  const rate = fc.integer({ min: 1, max: 1e9 });
  fc.assert(
    fc.property(fc.array(fc.tuple(rate, rate), { minLength: 6, maxLength: 30 }), (rounds) => {
      const [a, b] = [0, 1].map((side) => rounds.map((round) => round[side]));
      const [forward, backward] = [pairedRatio(a, b), pairedRatio(b, a)];
      expect(forward.ratio * backward.ratio).toBeCloseTo(1);
      expect(forward.low * backward.high).toBeCloseTo(1);
      expect(forward.p).toBeCloseTo(backward.p);
    }),
  );
});

test('a seed fixes a shuffle, which keeps every item', () => {
  const [one, again, other] = [1, 1, 2].map((seed) => shuffled(upTo(20), seededRandom(seed)));
  expect(one).toEqual(again);
  expect(one).not.toEqual(other);
  expect(one.toSorted((a, b) => a - b)).toEqual(upTo(20));
});
