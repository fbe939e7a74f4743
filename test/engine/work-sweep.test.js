import { expect, test } from 'vitest';
import '../support/hurry.js';
import { toCsv } from '../../dist/lib/report/csv/csv.js';
import { useEngine } from '../support/engine.js';
import { measuredAt } from '../support/measured.js';
import { SAVED } from '../support/saved.js';

const { run } = useEngine();
const LEVELS = [0, 100, 400, 1000];
const SWEEP = {
  kind: 'compare',
  base: { kind: 'counter' },
  variants: [{ strategy: 'mutex' }, { strategy: 'atomic' }],
  workSweep: LEVELS,
};

test("a level's variants run next to each other, on the same steps of work", async () => {
  const { variants, gaps, sweep } = await run({
    ...SWEEP,
    workSweep: [1000, 0, 100],
    rounds: 6,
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

const sweptAt = (ratios, machine) =>
  measuredAt(
    SWEEP,
    ({ strategy, workNs }) => (strategy === 'atomic' ? ratios[LEVELS.indexOf(workNs)] : 1) * 1e6,
    machine,
  );

const LAST = ['atomic at 1 µs'];

test.each([
  [
    [3, 1.05 ** 2, 1, 1],
    {},
    /^The gap between mutex and atomic is over 5% at 100 ns of work, and stays under from 400 ns on\. The medians cross near 200 ns\. At 0 ns, atomic is faster than mutex: 3.00×/,
  ],
  [
    [1.2, 1, 1.4, 1],
    {},
    /at 400 ns of work.*from 1 µs on.*At 400 ns, atomic is faster than mutex: 1.40×/,
  ],
  [[0.4, 2, 1, 1], {}, /At 0 ns, mutex is faster than atomic: 2.50×.*At 100 ns, atomic is faster/],
  [[3, 1, 1, 1], {}, /^(?!.*cross).*stays under from 100 ns on/],
  [[3, 2, 2, 1.5], {}, /still over 5% at 1 µs/],
  [[1, 1, 1, 1], {}, /under 5% at every level of work\.$/],
  [[3, 2, 1, 1], { noisy: LAST }, /was not shown to close\. The medians cross/],
  [[3, 1, 1, 9], { unmeasured: LAST }, /^(?!.*9.00×).*was not shown to close/],
  [[1.3, 1.5, 1, 1], { noisy: ['atomic at 100 ns'] }, /^(?!.*1.50×).*At 0 ns, atomic is faster/],
])('ratios of %j %j', (ratios, machine, pattern) => {
  expect(sweptAt(ratios, machine).findings[0]).toMatch(pattern);
});

test.each([
  [
    [3, 1.05 ** 2, 1, 1],
    {},
    /^Use atomic: .*nothing was shown to beat\. From about 200 ns .*under 5%\.$/,
  ],
  [[3, 2, 1, 1], { noisy: LAST }, /From about 360 ns .*not yet sure\.$/],
  [[0.4, 1, 1, 1], {}, /^Use atomic: .*\. mutex is faster at 0 ns;/],
  [[0.4, 0.5, 0.5, 2], {}, /^Use mutex: it lost at the fewest levels.*atomic is faster at 1 µs/],
  [[3, 2, 2, 1.5], {}, /still matters with 1 µs/],
  [[1, 1, 1, 1], {}, /^Use atomic.*At every level they are within 5%/],
])('the answer to ratios of %j %j', (ratios, machine, pattern) => {
  expect(sweptAt(ratios, machine).answer.text).toMatch(pattern);
});

test('a sweep chooses at its most work, and never one that is slower than a loser', () => {
  const rates = { mutex: [2, 1, 2], atomic: [1, 2, 1], futex: [1, 0.99, 1.99] };
  const levels = [0, 100, 400];
  const { answer } = measuredAt(
    { preset: 'mutex-vs-atomic', workSweep: levels },
    ({ strategy, workNs }) => rates[strategy][levels.indexOf(workNs)] * 1e6,
  );
  expect(answer.choice).toBe('atomic at 400 ns');
});

test("a sweep's CSV has every ratio, and where each gap closes", () => {
  const { result } = SAVED['real-work'];
  const [head, ...lines] = toCsv(result)
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const rows = lines.map((cells) => Object.fromEntries(cells.map((cell, at) => [head[at], cell])));
  expect(new Set(rows.map(({ variant }) => variant)).size).toBe(result.variants.length);
  for (const { a, b, points, high } of result.gaps)
    expect(rows.filter(({ against, series }) => against === a && series === b)).toMatchObject(
      points.map(({ workNs, ratio }) => ({
        work_ns_asked: String(workNs),
        ratio: String(ratio),
        closes_high_ns: String(high ?? ''),
      })),
    );
});

test.each([
  [{}, ',900,50,,400,,9000,'],
  [{ resolutionNs: 60, idleP99Ns: 300 }, ',900,,60,,600,9000,'],
  [{ p99Ns: null }, ',900,,,,,,'],
])('the CSV states no latency that the clock did not resolve: %j', (change, cells) => {
  const measured = measuredAt({ preset: 'mutex-vs-atomic' }, () => 1e6);
  const sure = { medianNs: 50, p99Ns: 400, longestNs: 9000, resolutionNs: 10, idleP99Ns: 40 };
  measured.variants[0].latency = { samples: 900, ...sure, ...change };
  expect(toCsv(measured).split('\n')[1]).toContain(cells);
});
