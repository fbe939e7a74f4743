import { expect, test } from 'vitest';
import '../support/hurry.js';
import { placementWarnings } from '../../dist/lib/analysis/warnings/machine.js';
import {
  parseCpuList,
  physicalCoresFirst,
  usableCores,
} from '../../dist/lib/engine/machine/cores.js';
import { watchConditions } from '../../dist/lib/engine/measure/trust/conditions.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';

const { run } = useEngine();
const unpinned = useEngine({ pin: false });
const one = useEngine({ cores: 1 });
const onLinux = test.runIf(process.platform === 'linux');

onLinux('each thread reports its own core, and its cell is where the layout says', async () => {
  for (const [placement, apart] of [
    [{ layout: 'shared' }, 0],
    [{ layout: 'false-shared' }, 8],
    [{ layout: 'padded' }, 128],
    [{ stride: 40 }, 40],
  ]) {
    const { threads } = await run({ kind: 'counter', durationMs: 20, ...placement });
    expect(threads.map(({ offset }) => offset)).toEqual([0, apart]);
    expect(threads.map(({ cpu }) => cpu)).toEqual([cpus[0], cpus.at(-1)]);
    for (const { cpuShare } of threads) expect(cpuShare).toBeGreaterThan(0);
  }
});

test('crowded and unpinned runs say so', async () => {
  expect(codesOf(await run({ kind: 'counter', threads: 5, ops: 1000 }))).toContain(
    'oversubscribed',
  );
  const result = await unpinned.run({ kind: 'counter', ops: 1000 });
  expect(codesOf(result)).toContain('unpinned');
  expect(result.threads.map(({ cpu }) => cpu)).toEqual([null, null]);
});

test('on one core, a comparison says that it cannot show sharing', async () => {
  const result = await one.run(
    { preset: 'false-sharing', rounds: 6, durationMs: 2 },
    { cpus: cpus.slice(0, 1) },
  );
  expect(codesOf(result)).toContain('oversubscribed');
  expect(result.findings.join(' ')).toMatch(/took turns on one core/);
});

test('on one core, no round trip is claimed', async () => {
  const result = await one.run({ preset: 'core-latency' }, { cpus: cpus.slice(0, 1) });
  expect([codesOf(result), result.pairs]).toEqual([['one-core'], []]);
});

test.each([
  [[0, 1], ['sibling-cores']],
  [[0, 2], []],
  [[0, 0], ['oversubscribed']],
])('threads on the hyperthreads %j are warned of %j', (used, codes) => {
  const outcome = { cpus: used, reports: used.map((cpu) => ({ cpu })) };
  const conditionsOf = watchConditions({ quota: null }, undefined, (cpu) => [cpu & ~1, cpu | 1]);
  const warnings = placementWarnings(conditionsOf(outcome, 0), { quota: null });
  expect(codesOf({ warnings })).toEqual(codes);
});

test('core lists and hyperthreads are read as the kernel means them', () => {
  expect(parseCpuList(' 0-2, 8')).toEqual([0, 1, 2, 8]);
  expect(() => usableCores('3-1')).toThrow(/WORKER_CPUS must be a list/);
  expect(physicalCoresFirst([0, 1, 2, 3], (cpu) => [cpu & ~1, cpu | 1])).toEqual([0, 2, 1, 3]);
});
