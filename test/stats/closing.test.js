import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findClosing } from '../../dist/lib/analysis/sweeps/gaps.js';

const WORK = [0, 10, 40, 160, 640];

const levelsOf = (ratios, width = 1.01) =>
  ratios.map((ratio, at) => ({ at: WORK[at], ratio, low: ratio / width, high: ratio * width }));

test.each([
  ['falls steadily', [3, 2, 1.05 ** 2, 1, 1], { at: 80, low: 40, high: 160 }],
  ['closes and opens again', [1.22, 1.01, 1.36, 1.05 ** 2, 1], { at: 320, low: 160, high: 640 }],
  ['turns over', [2, 1, 1.05 ** -2, 1, 1], { at: 80, low: 40, high: 160 }],
  ['closes before the first work', [1.05 ** 2, 1, 1, 1, 1], { at: null, low: 0, high: 10 }],
  ['never closes', [3, 1, 1, 1, 1.2], { at: null, low: 640, high: null }],
  ['never opens', [1, 1, 1, 1, 1], { at: 0, low: null, high: 0 }],
])('a gap that %s', (_, ratios, expected) => {
  const { at, ...bounds } = findClosing(levelsOf(ratios), 0.05);
  expect({ at: at && Math.round(at), ...bounds }).toEqual(expected);
});

test('levels that are far apart give bounds and no estimate', () => {
  const levels = levelsOf([3, 2, 1]).with(2, { ...levelsOf([1])[0], at: 41 });
  expect(findClosing(levels, 0.05)).toEqual({ at: null, low: 10, high: 41 });
});

test('wide intervals and unknown levels are not taken for closed', () => {
  expect(findClosing(levelsOf([3, 1.1, 1, 1, 1], 1.2), 0.05)).toMatchObject({ low: 0, high: null });
  const levels = levelsOf([3, 1, 1, 9, 1]).with(3, {
    ...levelsOf([0, 0, 0, 9])[3],
    isUnknown: true,
  });
  expect(findClosing(levels, 0.05)).toMatchObject({ low: 0, high: 640 });
});

test('the estimate lies within its bounds, and nothing past them is open', () => {
  const ratio = fc.integer({ min: 80, max: 125 }).map((percent) => percent / 100 + 0.001);
  const width = fc.integer({ min: 100, max: 110 }).map((percent) => percent / 100);
  fc.assert(
    fc.property(fc.array(ratio, { minLength: 2, maxLength: 5 }), width, (ratios, wide) => {
      const levels = levelsOf(ratios, wide);
      const { at, low, high } = findClosing(levels, 0.05);
      expect(at ?? Infinity).toBeGreaterThanOrEqual(low ?? 0);
      expect(at ?? 0).toBeLessThanOrEqual(high ?? Infinity);
      for (const level of levels.filter((one) => one.at > (at ?? Infinity)))
        expect(Math.max(level.ratio, 1 / level.ratio)).toBeLessThan(1.05);
    }),
    { numRuns: 2000 },
  );
});
