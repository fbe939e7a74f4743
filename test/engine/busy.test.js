// Beside real busy processes. The counters here spin on the clock, so their true rates are known.
import { pbkdf2Sync } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/jobs/check/parse-spec.js';
import { keepCoresBusy } from '../support/busy.js';
import { counterlab } from '../support/cli.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';
import { savedCounter } from '../support/modules.js';
import { until } from '../support/until.js';

const { engine, run } = useEngine();
const canPin = process.platform === 'linux' && cpus.length > 1;

/** Objects that outlive the young generation are the ones that cost the collector. */
const LITTER = `const kept = (globalThis.kept ??= []);
  globalThis.at = ((globalThis.at ?? 0) + 1) % 20000;
  kept[globalThis.at] = { list: [globalThis.at, 1, 2, 3] }`;

const runAlone = (step, durationMs) =>
  engine.run(
    {
      ...parseSpec({ kind: 'counter', durationMs }),
      strategy: 'custom',
      module: pathToFileURL(savedCounter(step)).href,
    },
    { cpus },
  );

const compared = async (step, against, ...flags) => {
  const args = ['run', savedCounter(step), '--against', savedCounter(against), ...flags, '--json'];
  const { code, stdout } = await counterlab(args);
  return { code, ...JSON.parse(stdout) };
};

function hashIterationsIn(ms) {
  const tries = Array.from({ length: 5 }, () => {
    const startedAt = performance.now();
    pbkdf2Sync('a', 'b', 2000, 32, 'sha512');
    return performance.now() - startedAt;
  });
  return Math.round((2000 * ms) / Math.min(...tries));
}

test.runIf(canPin)('time that a thread sleeps by choice is clean, and is in its rate', async () => {
  const { cleanOpsPerSecond } = await until('a quiet moment', async () => {
    const result = await runAlone('spin(0.1); sleep(0.9)', 200);
    return result.cleanShare > 0.7 && result;
  });
  expect(cleanOpsPerSecond).toBeLessThanOrEqual(2000);
  expect(cleanOpsPerSecond).toBeGreaterThan(0);
});

test.runIf(canPin)('on idle cores, the clean rate is at least the overall one', async () => {
  const { cleanOpsPerSecond, opsPerSecond } = await until('a quiet moment', async () => {
    const result = await runAlone('spin(0.1)', 200);
    return !codesOf(result).includes('disturbed') && result.cleanOpsPerSecond && result;
  });
  expect(cleanOpsPerSecond / opsPerSecond).toBeGreaterThan(0.97);
  expect(cleanOpsPerSecond).toBeLessThanOrEqual(20_000);
});

// With a core to spare, the helpers run there and take nothing.
describe.runIf(canPin && availableParallelism() === 2)('helper threads', () => {
  test("the collector's are a module's own cost, and not other work", async () => {
    await until('a quiet moment', async () => {
      const { variants } = await compared(LITTER, 'spin(0.1)', '--rounds', '16');
      // A sample that counts whole has no clean share, and is not retried.
      return variants[1].retriedRounds < 8 && variants[1].disturbedRounds < 4;
    });
  });

  test("others, such as the compiler's, are not", async () => {
    // Hashing on Node's thread pool stands in for the compiler, whose times cannot be chosen.
    // It lasts about a third of a round on any machine, so that the round has clean time too.
    const iterations = hashIterationsIn(6);
    const more = `attach(cell) {
      const { pbkdf2 } = process.getBuiltinModule('crypto');
      for (let helper = 0; helper < 2; helper++) pbkdf2('a', 'b', ${iterations}, 32, 'sha512', () => {});
      return cell;
    }`;
    const files = [savedCounter('spin(0.1)', { more }), '--against', savedCounter('spin(0.1)')];
    const { stdout } = await counterlab(['run', ...files, '--rounds', '16', '--json']);
    expect(JSON.parse(stdout).pairs[0].ratio).toBeCloseTo(1, 1);
  });
});

describe.runIf(canPin)('on busy cores', () => {
  // Two threads could do 20,000 steps of 0.1 ms a second, but each step has a machine's overhead.
  let idleRate;
  beforeAll(async () => {
    idleRate = (await compared('spin(0.2)', 'spin(0.1)', '--rounds', '16')).variants[0].median;
    expect(idleRate).toBeGreaterThan(16_000);
    expect(idleRate).toBeLessThanOrEqual(20_000);
    await keepCoresBusy();
  });

  test("a run's clean rate is the true one, and its overall rate keeps its meaning", async () => {
    const result = await until('some clean time', async () => {
      const one = await runAlone('spin(0.1)', 1000);
      return one.cleanOpsPerSecond && one;
    });
    expect(result.cleanShare).toBeLessThan(0.8);
    expect(Math.abs(result.cleanOpsPerSecond / idleRate - 1)).toBeLessThan(0.1);
    expect(result.opsPerSecond).toBeCloseTo((result.ops * 1000) / result.elapsedMs);
    expect(result.opsPerSecond).toBeLessThan(16_000);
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

  test('a comparison finds the true rates and ratio, and warns', async () => {
    const result = await compared('spin(0.2)', 'spin(0.1)', '--rounds', '16');
    expect([result.code, result.pairs[0].verdict]).toEqual([1, 'slower']);
    expect(result.pairs[0].ratio).toBeCloseTo(0.5, 1);
    expect(Math.abs(result.variants[0].median / idleRate - 1)).toBeLessThan(0.1);
    expect(result.variants[0].cleanShare).toBeLessThan(0.9);
    expect(codesOf(result)).toContain('disturbed');
  });

  test('a module that makes much garbage gets no verdict, and is told why', async () => {
    const result = await compared(LITTER, 'spin(0.1)', '--rounds', '32');
    expect([result.code, result.pairs[0].reason]).toEqual([0, 'disturbed']);
    expect(result.warnings.filter(({ code }) => code === 'garbage')).toMatchObject([
      { message: expect.stringMatching(/^mine \(new\) keeps the garbage collector/) },
    ]);
  });

  test('steps too long for any clean moment get no rate and no verdict', async () => {
    expect((await runAlone('spin(40)', 300)).cleanOpsPerSecond).toBeNull();
    const flags = ['--rounds', '6', '--duration-ms', '90'];
    const result = await compared('spin(80)', 'spin(40)', ...flags);
    expect([result.code, result.pairs[0].reason]).toEqual([0, 'disturbed']);
    expect(result.variants[0].unusedRounds.length).toBeGreaterThanOrEqual(3);
    expect(result.findings).toEqual([expect.stringContaining('the machine was busy')]);
  });
});
