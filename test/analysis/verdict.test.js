import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reversed } from '../../dist/lib/analysis/pairs.js';
import { judge, judgeSamples } from '../../dist/lib/analysis/verdict.js';
import { seededRandom, shuffled } from '../../dist/lib/stats/random.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

/** Each ratio is a block of its own. */
const judgeRatios = (ratios, minDifference = 0.05) =>
  judgeSamples({ samples: ratios.map(() => 1) }, { samples: ratios }, ratios.length, minDifference);

test.each([
  [1.01, 0.96, 1.049, 0.6, 'same'],
  [1.03, 1.02, 1.04, 0.001, 'same'],
  [1.01, 0.94, 1.049, 0.6, 'inconclusive'],
  [1.04, 1.02, 1.06, 0.001, 'inconclusive'],
  [1.5, 1.1, 2, 0.02, 'inconclusive'],
  [1.5, 1.1, 2, 0.009, 'faster'],
  [0.5, 0.1, 2, 0.009, 'slower'],
])('%d (%d to %d) with a p of %d is %s', (ratio, low, high, p, verdict) =>
  expect(judge({ ratio, low, high, p }, 0.05).verdict).toBe(verdict),
);

test('a lead in every block is a verdict, however its size moves, and its interval agrees', () => {
  const moving = [0.22, 0.74, 0.9, 0.88, 0.05, 0.91, 0.7, 0.93];
  const judged = judgeRatios(moving);
  expect(judged).toMatchObject({ verdict: 'slower', high: 1 });
  expect(judged.p).toBeCloseTo(2 / 2 ** 8);
  expect(judged.low).toBeLessThan(0.22);
  expect(judgeRatios(moving.with(2, 1.1)).verdict).toBe('inconclusive');
});

test('a small steady loss is a verdict in six blocks, if it is worth one', () => {
  const steady = [0.979, 0.981, 0.975, 0.984, 0.983, 0.978];
  expect([0.01, 0.05].map((least) => judgeRatios(steady, least).verdict)).toEqual([
    'slower',
    'same',
  ]);
});

test('drift that hits both variants cancels', () => {
  const drifting = upTo(24).map((round) => round * 100);
  const against = (factor) =>
    judgeSamples({ samples: drifting }, { samples: drifting.map((one) => one * factor) }, 8, 0.05);
  expect(against(2).ratio).toBeCloseTo(2);
  expect([2, 0.5, 1.02].map((factor) => against(factor).verdict)).toEqual([
    'faster',
    'slower',
    'same',
  ]);
});

test('a cost that comes in one round of three is in the ratio', () => {
  const [steady, stalling] = [upTo(24).map(() => 90), upTo(24).map((at) => (at % 3 ? 90 : 9))];
  const { ratio, verdict } = judgeSamples({ samples: steady }, { samples: stalling }, 8, 0.05);
  expect([ratio, verdict]).toEqual([expect.closeTo(0.7), 'slower']);
});

test.each([
  [8, 3, 'faster'],
  [8, 4, 'unmeasured'],
  [6, 2, 'unmeasured'],
  [20, 10, 'unmeasured'],
])('of %d blocks, %d with no clean time leave it %s', (blocks, unused, verdict) => {
  const a = { samples: upTo(blocks).map(() => 1), unusedRounds: upTo(unused) };
  expect(judgeSamples(a, { samples: upTo(blocks).map(() => 2) }, blocks, 0.05).verdict).toBe(
    verdict,
  );
});

test('swapping a pair inverts its ratio and its verdict, and its interval holds it', () => {
  const rate = fc.integer({ min: 1, max: 1e9 });
  fc.assert(
    fc.property(fc.array(fc.tuple(rate, rate), { minLength: 6, maxLength: 30 }), (rounds) => {
      const [a, b] = [0, 1].map((side) => ({ samples: rounds.map((round) => round[side]) }));
      const forward = judgeSamples(a, b, 6, 0.05);
      const backward = reversed(judgeSamples(b, a, 6, 0.05));
      expect(backward.verdict).toBe(forward.verdict);
      for (const key of ['ratio', 'low', 'high'])
        expect(backward[key] / forward[key]).toBeCloseTo(1);
      expect(forward.low <= forward.ratio && forward.ratio <= forward.high).toBe(true);
    }),
  );
});

test('a seed fixes a shuffle, which keeps every item', () => {
  const [one, again, other] = [1, 1, 2].map((seed) => shuffled(upTo(20), seededRandom(seed)));
  expect(one).toEqual(again);
  expect(one).not.toEqual(other);
  expect(one.toSorted((a, b) => a - b)).toEqual(upTo(20));
});
