import { beforeAll, describe, expect, test } from 'vitest';
import '../support/hurry.js';
import { toCsv } from '../../dist/lib/report/csv/csv.js';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { placedOn } from '../support/counting.js';
import { useEngine } from '../support/engine.js';
import { measuredAt } from '../support/measured.js';
import { startRedis } from '../support/redis.js';
import { SAVED } from '../support/saved.js';

const { run } = useEngine();
const QUICK = { rounds: 6, durationMs: 2 };

let redis;
beforeAll(async () => void (redis = await startRedis()));

const runs = {};
/** Each preset is measured once for the whole file, as it would be for a trace. */
const measured = (preset) =>
  (runs[preset] ??= (async () => {
    let activities;
    const fewer = preset === 'real-work' && { workSweep: [0, 1000] };
    const more = { ...placedOn(redis), addsEqualWork: true, onEnd: (all) => (activities = all) };
    return { ...(await run({ preset, ...QUICK, seed: 5, ...fewer }, more)), activities };
  })());

test.each(Object.keys(PRESETS).filter((name) => PRESETS[name].spec(2).kind === 'compare'))(
  '%s gives every variant and pair its figures',
  async (preset) => {
    const { answer, variants, pairs, findings, gaps, activities } = await measured(preset);
    for (const { samples, low, median, high } of variants) {
      expect(samples).toHaveLength(6);
      expect(0 < low && low <= median && median <= high).toBe(true);
    }
    const everyPair = (variants.length * (variants.length - 1)) / 2;
    expect(pairs).toHaveLength(gaps?.flatMap(({ points }) => points).length ?? everyPair);
    const shown = activities.filter(({ equalWork }) => equalWork).map(({ label }) => label);
    expect(new Set(shown)).toEqual(new Set(gaps ? [] : variants.map(({ name }) => name)));
    expect([null, ...variants.map(({ name }) => name)]).toContain(answer.choice);
    expect([answer.text, ...findings].join(' ')).not.toMatch(/NaN|undefined|Infinity/);
  },
);

test('rounds are interleaved in an order that the seed fixes', async () => {
  const orderIn = ({ variants }) =>
    variants
      .flatMap(({ times }, index) => times.map(([from]) => ({ from, index })))
      .sort((a, b) => a.from - b.from)
      .map(({ index }) => index)
      .join('');
  const order = orderIn(await measured('sum'));
  for (const round of order.match(/..../g)) expect([...round].sort().join('')).toBe('0123');
  expect(orderIn(await run({ preset: 'sum', ...QUICK, seed: 5 }))).toBe(order);
  expect(orderIn(await run({ preset: 'sum', ...QUICK, seed: 6 }))).not.toBe(order);
});

test("the sum's released variants keep their names and places", async () => {
  const { variants } = await measured('sum');
  expect(variants.map(({ name, offsets }) => [name, offsets.at(-1)])).toEqual([
    ['serial', null],
    ['slots', 8],
    ['local', null],
    ['padded slots', 128],
  ]);
});

test('CSV keeps a name from becoming a formula or a column', () => {
  const saved = SAVED['false-sharing'].result;
  const variants = ['=1+1', 'a,"b"'].map((name, at) => ({ ...saved.variants[at], name }));
  const result = { ...saved, variants };
  const [, first, second] = toCsv(result).split('\n');
  expect(first).toContain(",'=1+1,2,");
  expect(second).toContain(',"a,""b""",2,');
});

describe('findings follow the numbers', () => {
  const varying = (variants) => ({ kind: 'compare', base: { kind: 'counter' }, variants });

  const LOCK_OR_ADD = varying([{ strategy: 'mutex' }, { strategy: 'atomic' }]);
  function explained(preset, rates, machine) {
    const request = typeof preset === 'string' ? { preset } : preset;
    const result = measuredAt(request, (_, index) => rates[index], machine);
    return { ...result, text: result.findings.join(' ') };
  }

  test.each([
    [
      'false-sharing',
      [1e7, 3e7],
      {},
      /padded is faster than false-shared: 3.00×.*that is false sharing/,
    ],
    ['false-sharing', [1e7, 1e7], {}, /expected cost of sharing a cache line is absent/],
    ['false-sharing', [1e7, 1e7], { cores: 1 }, /only one core was writing/],
    [
      'false-sharing',
      [1e7, 1e7],
      { conditions: { sharesPhysicalCore: true } },
      /hyperthreads of one core/,
    ],
    [LOCK_OR_ADD, [1e7, 1e7], {}, /mutex keeps up because its waiters stand back/],
    [LOCK_OR_ADD, [1e7, 3e7], {}, /^atomic is faster than mutex(?!.*keeps up)/],
    [LOCK_OR_ADD, [1.2e7, 1e7], {}, /^mutex is faster than atomic.*long waits/],
    [
      'sum',
      [2e9, 0.5e9, 4e9, 2e9],
      {},
      /^serial is faster than slots.*0.500 ns more for being added in memory.*3.00 ns more for false sharing.*store to memory is 14% .*false sharing is 86%.*same loop on 2 threads/,
    ],
    ['sum', [2e9, 1e9, 4e9, 1e9], {}, /No cost was shown for false sharing(?!.*So the store)/],
    [
      'sum',
      [2e9, 1e9, 4e9, 1e9],
      { noisy: ['slots'] },
      /No cost was shown for false sharing.*inconclusive/,
    ],
    [
      { preset: 'false-sharing', workNs: 10_000 },
      [198e3, 198e3],
      {},
      /^(?!.*is absent).*work between operations takes 99%/,
    ],
    [
      { preset: 'mutex-vs-atomic', workNs: 1000 },
      [1.9e6, 1.9e6, 1.9e6],
      {},
      /^(?!.*stand back).*takes 95%/,
    ],
    [
      { preset: 'false-sharing', cells: 8 },
      [1e7, 3e7],
      {},
      /several counters lie in each cache line/,
    ],
    [
      varying([{ workNs: 100 }, { workNs: 0 }]),
      [1e7, 3e7],
      {},
      /workNs 100 does more work between/,
    ],
    [
      varying([{ cells: 1 }, { cells: 64 }]),
      [1e7, 3e7],
      {},
      /In cells 1 the threads want the same/,
    ],
    [
      varying([{ strategy: 'striped' }, { strategy: 'striped', readShare: 0.5 }]),
      [9e7, 3e7],
      {},
      /each read fetches every thread's cell/,
    ],
    [
      varying([{ strategy: 'atomic', workNs: 500 }, { strategy: 'mutex' }]),
      [3e6, 3e7],
      {},
      /also differ in workNs/,
    ],
    [
      'scaling',
      [9, 4, 4, 4, 9, 18, 18, 18],
      {},
      /More threads made it slower.*padded: going from 1 to 2 threads/,
    ],
  ])('%j at %j %j', (preset, rates, machine, pattern) => {
    expect(explained(preset, rates, machine).text).toMatch(pattern);
  });

  test.each([
    ['false-sharing', [1e7, 3e7]],
    ['stride', [1, 1, 1, 5, 5, 5]],
  ])("%s states a cache line's size only where the system gave it", (preset, rates) => {
    const told = (cacheLineBytes) => explained(preset, rates, { host: { cacheLineBytes } }).text;
    const size = /64-byte|here is.* 64/;
    expect([size.test(told(64)), size.test(told(null))]).toEqual([true, false]);
  });

  test('false sharing is not blamed when the padded variant lost', () => {
    expect(explained('false-sharing', [3e7, 1e7]).text).not.toContain('false sharing');
  });

  test.each([
    [[1, 1, 1, 5, 5, 5], 64],
    [[1, 1, 1, 3, 5, 5], 128],
    [[5, 5, 5, 5, 5, 5], null],
  ])('a stride sweep of %j finds %s', (rates, bytes) => {
    expect(explained('stride', rates).interferenceBytes).toBe(bytes);
  });
});
