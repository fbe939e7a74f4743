import { expect, test } from 'vitest';
import { explain } from '../../dist/lib/engine/findings/explain.js';
import { useEngine } from '../support/engine.js';
import { measuredAt } from '../support/measured.js';

const { run } = useEngine();
const LEVELS = [0, 100, 1000, 10_000];
const SWEEP = { preset: 'mutex-vs-atomic', workSweep: LEVELS };

test("a level's variants run next to each other, on the same steps of work", async () => {
  const { variants, gaps, sweep } = await run({
    ...SWEEP,
    workSweep: [1000, 0, 100],
    rounds: 6,
    durationMs: 3,
  });
  expect([
    sweep,
    gaps.map(({ a, b, points }) => [a, b, points.map(({ workNs }) => workNs)]),
  ]).toEqual(['workNs', [['mutex', 'atomic', [0, 100, 1000]]]]);
  expect(variants.slice(-2)).toMatchObject([
    { name: 'mutex at 1 µs', series: 'mutex', shape: { workNs: { asked: 1000 } } },
    { name: 'atomic at 1 µs', series: 'atomic', spec: { strategy: 'atomic', workNs: 1000 } },
  ]);
  const levels = variants
    .flatMap(({ times, spec }) => times.map(([from]) => ({ from, level: spec.workNs })))
    .sort((a, b) => a.from - b.from)
    .map(({ level }) => level);
  expect(levels.filter((_, at) => at % 2 === 0)).toEqual(levels.filter((_, at) => at % 2 === 1));
});

test.each([
  [
    [3, 1.05 ** 2, 1, 1],
    {},
    /^atomic gains under 5% on mutex once there is about 3[123]0 ns of work between operations \(95%: 100 to 1,000 ns\).*widest with no work/,
  ],
  [
    [1.2, 1, 1.4, 1],
    {},
    /about 7,[23]00 ns.*1,000 to 10,000 ns.*Work first widens that gap: at 1,000 ns atomic is 1.40×/,
  ],
  [
    [0.4, 2, 1, 1],
    {},
    /order changes with the work: with no work mutex is 2.50×.*but at 100 ns atomic is 2.00×/,
  ],
  [[0.5, 0.5, 1, 1], {}, /^mutex gains under 5% on atomic/],
  [[3, 2, 2, 1.5], {}, /still over 5% apart at 10,000 ns/],
  [[1, 1, 1, 1], {}, /within 5% of each other at every level of work\.$/],
  [
    [3, 1, 1, 1],
    { noisy: ['atomic at 10 µs'] },
    /^Where the gap .* is inconclusive.*ended before it was surely under\. The medians alone/,
  ],
  [
    [3, 1, 1, 1.3],
    { noisy: ['atomic at 10 µs'] },
    /^Where the gap between mutex and atomic closes is inconclusive/,
  ],
  [[3, 1, 1, 9], { spoilt: ['atomic at 10 µs'] }, /^(?!.*9.00×).*before it was surely under/],
])('ratios of %j %j', (ratios, machine, pattern) => {
  const rateOf = ({ strategy, workNs }) =>
    (strategy === 'atomic' ? ratios[LEVELS.indexOf(workNs)] : 1) * 1e6;
  expect(explain(measuredAt(SWEEP, rateOf, machine)).findings.join(' ')).toMatch(pattern);
});

test.each([
  [[1], /widest with no work.* It looks wider at 100 ns, where atomic is 2.00× as fast.*4 ratios/],
  [[0, 1], /surely over 5%\. It looks widest at 100 ns, where atomic is 2.00× as fast.*4 ratios/],
  [[0], /^(?!.*It looks)/],
])('a peak that the curve shows is told, when levels %j have no verdict', (levels, pattern) => {
  const measured = measuredAt(SWEEP, ({ strategy, workNs }) =>
    strategy === 'atomic' ? ({ 0: 1.3e6, 100: 2e6 }[workNs] ?? 1e6) : 1e6,
  );
  for (const level of levels)
    Object.assign(measured.pairs[level], { verdict: 'same', reason: 'inconclusive' });
  expect(explain(measured).findings[0]).toMatch(pattern);
});

test('a level with no verdict is not called surely open', () => {
  const measured = measuredAt(SWEEP, ({ strategy, workNs }) =>
    strategy === 'atomic' && workNs < 1000 ? 2e6 : 1e6,
  );
  Object.assign(measured.pairs[1], { verdict: 'same', reason: 'inconclusive' });
  expect(explain(measured).gaps[0]).toMatchObject({ low: 0, high: 1000 });
});
