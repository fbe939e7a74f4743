// Beside real busy processes. A step that spins on the clock has an upper bound for its rate on any
// machine, and nothing here sets a lower one.
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import '../support/hurry.js';
import { runSpec } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { keepCoresBusy } from '../support/busy.js';
import { counterlab } from '../support/cli.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';
import { counterlabHere } from '../support/in-process.js';
import { savedCounter } from '../support/modules.js';

const { engine, run } = useEngine();
const canPin = process.platform === 'linux' && cpus.length > 1;

/** Objects that outlive the young generation are the ones that cost the collector. */
const LITTER = `const kept = (globalThis.kept ??= []);
  globalThis.at = ((globalThis.at ?? 0) + 1) % 20000;
  kept[globalThis.at] = { list: [globalThis.at, 1, 2, 3] }`;

/** After 300 steps from a fresh state it stalls for as long as they took, as a flush might. */
const FLUSHING = 'spin(0.1); if ((cell.steps = (cell.steps ?? 0) + 1) % 300 === 0) spin(30)';

const runAlone = (step, durationMs) =>
  runSpec(
    engine,
    {
      ...parseSpec({ kind: 'counter', durationMs }),
      strategy: 'custom',
      module: pathToFileURL(savedCounter(step)).href,
    },
    { cpus },
  );

const comparedBy =
  (command) =>
  async (step, against, ...flags) => {
    const args = [
      'run',
      savedCounter(step),
      '--against',
      savedCounter(against),
      ...flags,
      '--json',
    ];
    const { code, stdout } = await command(args);
    return { code, ...JSON.parse(stdout) };
  };
const compared = comparedBy(counterlabHere);

test.runIf(canPin)('time that a thread sleeps by choice is clean, and is in its rate', async () => {
  // With the sleeps left out, it would be 20,000.
  expect((await runAlone('spin(0.1); sleep(0.9)', 200)).cleanOpsPerSecond).toSatisfy(
    (rate) => rate > 0 && rate <= 2000,
  );
});

test.runIf(canPin)(
  'the clean rate is at least the overall one, and no more than can be',
  async () => {
    const { cleanOpsPerSecond, opsPerSecond } = await runAlone('spin(0.1)', 200);
    expect(cleanOpsPerSecond / opsPerSecond).toBeGreaterThan(0.97);
    expect(cleanOpsPerSecond).toBeLessThanOrEqual(20_000);
  },
);

test.runIf(canPin)('a stall that a short turn would never reach is a regression', async () => {
  const { code, variants, pairs } = await compared(FLUSHING, 'spin(0.1)');
  expect(variants.map(({ spec }) => spec.durationMs)).toEqual([200, 200]);
  expect([code, pairs[0].ratio < 0.8]).toEqual([1, true]);
});

describe.runIf(canPin)('on busy cores', () => {
  beforeAll(keepCoresBusy);

  test("a run's clean rate leaves the lost time out, and its overall rate keeps its meaning", async () => {
    const result = await runAlone('spin(0.1)', 1500);
    expect(result.cleanShare).toBeLessThan(0.8);
    expect(result.cleanOpsPerSecond / result.opsPerSecond).toBeGreaterThan(1.25);
    expect(result.cleanOpsPerSecond).toBeLessThanOrEqual(20_200);
    expect(result.opsPerSecond).toBeCloseTo((result.ops * 1000) / result.elapsedMs);
    expect(result.warnings).toMatchObject([
      { code: 'disturbed', message: expect.stringMatching(/^Other work took.*Use the clean rate/) },
    ]);
  });

  test.each([
    { strategy: 'mutex', runtime: 'js' },
    { strategy: 'mutex', runtime: 'wasm' },
    { strategy: 'atomic', runtime: 'wasm' },
    { strategy: 'owner' },
  ])('%j is seen to lose its cores', async (fields) => {
    const result = await run({ kind: 'counter', durationMs: 300, ...fields });
    expect(result.cleanShare).toBeLessThan(0.9);
    expect([result.exact, codesOf(result)]).toEqual([true, ['disturbed']]);
  });

  test('a comparison finds the true ratio, and warns', async () => {
    const result = await compared('spin(0.2)', 'spin(0.1)');
    expect([result.code, result.pairs[0].verdict]).toEqual([1, 'slower']);
    expect(result.pairs[0].ratio).toBeCloseTo(0.5, 1);
    expect(result.variants[0].median).toBeLessThanOrEqual(20_200);
    expect(result.variants[0].cleanShare).toBeLessThan(0.9);
    expect(codesOf(result)).toContain('disturbed');
  });

  test('a module that makes much garbage gets no verdict, and is told why', async () => {
    // A hurried run keeps its threads, whose heaps grow until this garbage is cheap.
    const result = await comparedBy(counterlab)(LITTER, 'spin(0.1)', '--rounds', '8');
    expect([result.code, result.pairs[0].verdict]).toEqual([4, 'unmeasured']);
    expect(result.warnings.filter(({ code }) => code === 'garbage')).toMatchObject([
      { message: expect.stringMatching(/^mine \(new\) .*garbage collector/) },
    ]);
  });

  test('a module that stalls gets no verdict, since its stalls are never clean', async () => {
    const result = await compared(FLUSHING, 'spin(0.1)', '--rounds', '6');
    expect([result.code, codesOf(result)]).toEqual([4, expect.arrayContaining(['garbage'])]);
    expect(result.answer).toEqual({ choice: null, text: expect.stringContaining('other work') });
  });

  test('steps too long for any clean moment get no clean rate', async () => {
    expect((await runAlone('spin(40)', 300)).cleanOpsPerSecond).toBeNull();
  });
});
