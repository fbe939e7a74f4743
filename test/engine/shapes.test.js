// Counters with work, cells and reads: exact, and really doing what was asked.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import '../support/hurry.js';
import { mergeShards } from '../../dist/lib/analysis/shards/merge.js';
import { shapeWarnings } from '../../dist/lib/analysis/warnings/machine.js';
import { loadKernel } from '../../dist/lib/engine/kernels/load.js';
import { workExports } from '../../dist/lib/engine/kernels/shaped/work.js';
import { planWorkload } from '../../dist/lib/engine/measure/workload.js';
import { stepsFor } from '../../dist/lib/engine/threads/calibration.js';
import { Region } from '../../dist/lib/engine/threads/region.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { isSmall } from '../../dist/lib/spec/small-jobs.js';
import { LAYOUTS, RUNTIMES, STRATEGIES } from '../../dist/lib/spec/strategies.js';
import { Arena } from '../../dist/lib/sync/index.js';
import { codesOf, useEngine } from '../support/engine.js';

const { run } = useEngine();

const WAYS = Object.entries(STRATEGIES.counter).flatMap(([strategy, { runtimes = RUNTIMES }]) =>
  runtimes.map((runtime) => ({ kind: 'counter', strategy, runtime })),
);
const traitsOf = ({ strategy }) => STRATEGIES.counter[strategy];

/** Leaves out what the strategy refuses. */
const fitted = (way, { holdNs, readShare, cells, hotShare, ...shape }) => ({
  ...way,
  ...shape,
  ...(!traitsOf(way).backend && { cells, hotShare }),
  ...(traitsOf(way).holds && { holdNs }),
  ...(!traitsOf(way).private && { readShare }),
});

test.each(WAYS)('every shape at once keeps the total: $strategy $runtime', async (way) => {
  const shape = { workNs: 20, holdNs: 20, cells: 5, hotShare: 0.75, readShare: 0.25 };
  for (const layout of traitsOf(way).layouts ?? LAYOUTS) {
    const spec = { ...fitted(way, shape), layout, threads: 3, tasks: 6, ops: 800, start: -7 };
    const result = await run(spec);
    const reads = spec.readShare ? 1200 : 0;
    expect(Number(result.total) + Number(result.lost ?? 0)).toBe(4800 - reads - 7);
    expect([result.ops, result.reads ?? 0]).toEqual([4800, reads]);
    if (spec.cells) expect(result.shape.hotShare.got).toBeCloseTo(0.75, 1);
    expect(result.shape.workNs).toEqual({ asked: 20, got: expect.toSatisfy((ns) => ns > 0) });
    expect('holdNs' in result.shape).toBe('holdNs' in spec);
    expect(result.threads.map(({ offset }) => offset)).toEqual([null, null, null]);
  }
});

test('any shape, timed or counted, gives its exact total', async () => {
  const sometimes = (values) => fc.option(values, { nil: undefined, freq: 2 });
  const shapes = fc.record({
    workNs: sometimes(fc.nat(60)),
    holdNs: sometimes(fc.nat(60)),
    cells: sometimes(fc.integer({ min: 1, max: 40 })),
    readShare: sometimes(fc.oneof(fc.constant(1), fc.double({ min: 0, max: 1, noNaN: true }))),
    threads: fc.integer({ min: 2, max: 4 }),
  });
  const safe = fc.constantFrom(...WAYS.filter((way) => !traitsOf(way).lossy));
  await fc.assert(
    fc.asyncProperty(safe, shapes, fc.nat(2), fc.nat(600), async (way, shape, at, ops) => {
      const { layouts = LAYOUTS } = traitsOf(way);
      const size = ops % 4 === 0 ? { durationMs: 2 } : { ops };
      const spec = { ...fitted(way, shape), ...size, layout: layouts[at % layouts.length] };
      const { total, reads = 0, ops: done } = await run(JSON.parse(JSON.stringify(spec)));
      expect(Number(total) + reads).toBe(done);
      expect(Math.abs(reads - done * (spec.readShare ?? 0))).toBeLessThanOrEqual(shape.threads);
    }),
    { numRuns: 80 },
  );
});

describe('on one thread, step by step', () => {
  const region = new Region(new Arena(Region.BYTES).allocate(Region.BYTES));

  async function open(fields, steps = { work: 0, hold: 0 }) {
    const params = parseSpec({ threads: 2, ...fields });
    const kernel = await loadKernel(planWorkload(params).kernel);
    region.clear();
    const shared = kernel.share(region.allocate, params);
    const { first, count, spacing } = shared;
    const cells = Array.from(
      { length: count },
      (_, at) => new BigInt64Array(first.memory.buffer, first.byteOffset + at * spacing, 1),
    );
    const state = kernel.open({ thread: 0, threads: 2, cell: first, params, shared, steps });
    return { kernel, state, cells, spacing };
  }

  const afterSteps = (from, steps) => {
    for (; steps > 0; steps--) from = Math.imul(from ^ (from >>> 15), 0x2c1b3c6d);
    return from;
  };
  const alone = WAYS.filter((way) => !traitsOf(way).served);

  test.each(alone)('every step of work is done: $strategy $runtime', async (way) => {
    const spec = fitted(way, { workNs: 1, holdNs: 1, readShare: 0.1 });
    const { kernel, state } = await open(spec, { work: 7, hold: spec.holdNs ? 3 : 0 });
    const { state: word } = workExports();
    const [before, held] = [word.value, spec.holdNs ? 90 * 3 : 0];
    kernel.run(state, 100, 0);
    expect(word.value).toBe(afterSteps(before, 100 * 7 + held));
  });

  const inCells = alone.filter((way) => !traitsOf(way).spread);

  test.each(inCells)(
    'hotShare picks the first, and the rest are even: $strategy $runtime',
    async (way) => {
      const { kernel, state, cells } = await open({ ...way, cells: 5, hotShare: 0.5 });
      kernel.run(state, 65_536, 0);
      expect(kernel.close(state, 0n).hot).toBe(32_768n);
      expect(cells.map(([count]) => Number(count))).toEqual([32_768, 8192, 8192, 8192, 8192]);
    },
  );

  test.each(alone.filter((way) => !traitsOf(way).private))(
    "a read adds up every thread's cell: $strategy $runtime",
    async (way) => {
      const { kernel, state, cells } = await open({ ...way, layout: 'padded', readShare: 0.1 });
      const others = traitsOf(way).spread ? 0n : (cells[1][0] = 1000n);
      kernel.run(state, 20, 0);
      expect(state.lastRead?.[0] ?? state.globals.lastRead.value).toBe(18n + others);
    },
  );

  test.each([
    [{}, 128],
    [{ layout: 'padded' }, 128],
    [{ layout: 'false-shared' }, 8],
    [{ layout: 'false-shared', strategy: 'mutex' }, 16],
    [{ stride: 64 }, 64],
  ])('cells with %j lie %i bytes apart', async (placement, bytes) => {
    expect((await open({ kind: 'counter', cells: 3, ...placement })).spacing).toBe(bytes);
  });
});

test('one cell is shared by all threads, whatever the layout', async () => {
  for (const workNs of [0, 10]) {
    const { threads } = await run({ kind: 'counter', cells: 1, layout: 'padded', ops: 9, workNs });
    expect(threads.map(({ offset }) => offset)).toEqual([0, 0]);
  }
  const { threads } = await run({ kind: 'counter', layout: 'false-shared', ops: 9, workNs: 10 });
  expect(threads.map(({ offset }) => offset)).toEqual([0, 8]);
});

test('a spec that asks for no shape runs the bare loop, and may travel as a small job', () => {
  const zeros = { workNs: 0, holdNs: 0, readShare: 0, hotShare: 0, cells: 1 };
  const [bare, zeroed, shaped] = [{}, zeros, { workNs: 1 }].map((shape) =>
    parseSpec({ kind: 'counter', ops: 5, ...shape }),
  );
  expect(planWorkload(zeroed).kernel).toEqual({ path: 'counter/atomic' });
  expect(planWorkload(zeroed).computeNs).toBeUndefined();
  expect([bare, zeroed, shaped].map(isSmall)).toEqual([true, true, false]);
});

test('nanoseconds become steps at the calibrated speed, and never none', () => {
  expect(stepsFor({ computeNs: { work: 4000, hold: 1 } }, 2.5)).toEqual({ work: 1600, hold: 1 });
  expect(stepsFor({}, 2.5)).toEqual({ work: 0, hold: 0 });
});

test.each([
  [{ asked: 1000, got: 1090 }, []],
  [{ asked: 1000, got: 1200 }, ['work-missed']],
  [{ asked: 1000, got: 800 }, ['work-missed']],
  [{ asked: 1, got: 8 }, []],
])('work of %j warns %j', (holdNs, codes) => {
  expect(codesOf({ warnings: shapeWarnings([undefined, { holdNs }]) })).toEqual(codes);
});

test.each(WAYS.filter((way) => traitsOf(way).bounded))(
  'a bound holds with work inside, and reads are not refused adds: $strategy $runtime',
  async (way) => {
    const spec = { ...way, holdNs: 30, readShare: 0.5, ops: 1000 };
    const [under, over] = [await run({ ...spec, max: 1000 }), await run({ ...spec, max: 900 })];
    expect([under.total, over.total]).toEqual(['1000', '900']);
    expect(codesOf(under)).not.toContain('bound-reached');
    expect(over.warnings.find(({ code }) => code === 'bound-reached').message).toMatch(/^5% of/);
  },
);

test.each([
  { strategy: 'per-thread', threads: 2 },
  { strategy: 'per-thread', threads: 15 },
  { strategy: 'per-thread', threads: 31 },
  { strategy: 'striped', threads: 9 },
  { strategy: 'local', threads: 9, stride: 1024 },
  { strategy: 'mutex', stride: 4096 },
])('the most cells that %j is allowed fit its memory', async (way) => {
  const request = { kind: 'counter', ...way, ops: 100, cells: 4096 };
  try {
    parseSpec(request);
  } catch ({ message }) {
    request.cells = Number(/at most ([\d,]+)/.exec(message)[1].replace(',', ''));
  }
  expect((await run(request)).exact).toBe(true);
});

test("shards' reads and work are put together", async () => {
  const input = { kind: 'counter', ops: 1001, readShare: 0.3, workNs: 50, shards: 3, start: 5 };
  const parts = [];
  for (let index = 0; index < 3; index++)
    parts.push(await run(input, { shard: { index, count: 3 } }));
  const { total, reads, writes, shape, exact } = mergeShards(parseSpec(input), parts);
  expect([reads + writes, Number(total), exact]).toEqual([2002, writes + 5, true]);
  expect(shape.readShare.got).toBeCloseTo(reads / 2002, 9);
});
