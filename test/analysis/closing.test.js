import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findClosing } from '../../dist/lib/analysis/sweeps/gaps.js';
import { judge, UNMEASURED } from '../../dist/lib/analysis/verdict.js';

const WORK = [0, 10, 40, 160, 640];

const pointsOf = (ratios, width = 1.01) =>
  ratios.map((ratio, at) => {
    const [low, high] = [ratio / width, ratio * width];
    const p = low > 1 || high < 1 ? 0 : 1;
    return { workNs: WORK[at], ...judge({ ratio, low, high, p }, 0.05) };
  });

test.each([
  ['falls steadily', [3, 2, 1.05 ** 2, 1, 1], [80, 40, 160]],
  ['closes and opens again', [1.22, 1.01, 1.36, 1.05 ** 2, 1], [320, 160, 640]],
  ['turns over', [2, 1, 1.05 ** -2, 1, 1], [80, 40, 160]],
  ['closes before the first work', [1.05 ** 2, 1, 1, 1, 1], [null, 0, 10]],
  ['never closes', [3, 1, 1, 1, 1.2], [null, 640, null]],
  ['never opens', [1, 1, 1, 1, 1], [0, null, 0]],
])('a gap that %s', (_, ratios, [closesAtNs, low, high]) => {
  expect(findClosing(pointsOf(ratios), 0.05)).toEqual({ closesAtNs, low, high });
});

test('levels that are far apart give bounds and no estimate', () => {
  const points = pointsOf([3, 2, 1]).with(2, { ...pointsOf([1])[0], workNs: 41 });
  expect(findClosing(points, 0.05)).toEqual({ closesAtNs: null, low: 10, high: 41 });
});

test('wide intervals and unmeasured levels are not taken for closed', () => {
  expect(findClosing(pointsOf([3, 1.1, 1, 1, 1], 1.2), 0.05)).toMatchObject({ low: 0, high: null });
  const points = pointsOf([3, 1, 1, 9, 1]);
  Object.assign(points[3], UNMEASURED);
  expect(findClosing(points, 0.05)).toMatchObject({ low: 0, high: 640 });
});

test('the estimate lies within its bounds, and nothing past them is open', () => {
  const ratio = fc.integer({ min: 80, max: 125 }).map((percent) => percent / 100 + 0.001);
  const width = fc.integer({ min: 100, max: 110 }).map((percent) => percent / 100);
  fc.assert(
    fc.property(fc.array(ratio, { minLength: 2, maxLength: 5 }), width, (ratios, wide) => {
      const points = pointsOf(ratios, wide);
      const { closesAtNs, low, high } = findClosing(points, 0.05);
      expect(closesAtNs ?? Infinity).toBeGreaterThanOrEqual(low ?? 0);
      expect(closesAtNs ?? 0).toBeLessThanOrEqual(high ?? Infinity);
      for (const point of points.filter(({ workNs }) => workNs > (closesAtNs ?? Infinity)))
        expect(Math.max(point.ratio, 1 / point.ratio)).toBeLessThan(1.05);
    }),
    { numRuns: 2000 },
  );
});
