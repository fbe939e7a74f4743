import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import {
  cpuQuota,
  parseCpuList,
  physicalCoresFirst,
  usableCores,
} from '../../dist/lib/engine/machine/cores.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';
import { scratchFolder, startProcess, stopAll } from '../support/processes.js';
import { until } from '../support/until.js';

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

test('short, crowded and unpinned runs say so', async () => {
  expect(codesOf(await run({ kind: 'counter', threads: 1, ops: 1 }))).toContain('too-short');
  expect(codesOf(await run({ kind: 'counter', threads: 5, ops: 1000 }))).toContain(
    'oversubscribed',
  );
  const result = await unpinned.run({ kind: 'counter', ops: 1000 });
  expect(codesOf(result)).toContain('unpinned');
  expect(result.threads.map(({ cpu }) => cpu)).toEqual([null, null]);
});

test('on one core, a comparison says that it cannot show sharing', async () => {
  const result = await one.run({ preset: 'false-sharing', rounds: 6 }, { cpus: cpus.slice(0, 1) });
  expect(codesOf(result)).toContain('oversubscribed');
  expect(result.findings.join(' ')).toMatch(/took turns on one core|No verdict/);
});

onLinux('beside busy processes there is a warning and no verdict', async () => {
  const spin = 'console.log("busy"); for (const end = Date.now() + 60000; Date.now() < end; );';
  const hogs = cpus.map((cpu) =>
    startProcess('taskset', ['-c', String(cpu), process.execPath, '-e', spin]),
  );
  await until('the busy processes', () => hogs.every(({ stdout }) => stdout));
  const single = await run({ kind: 'counter', durationMs: 200 });
  const compared = await run({ preset: 'false-sharing', rounds: 8, durationMs: 50 });
  await stopAll();
  expect(codesOf(single)).toContain('disturbed');
  expect(codesOf(compared)).toContain('disturbed');
  expect(compared.pairs[0]).toMatchObject({ verdict: 'same', reason: 'disturbed' });
  expect(compared.variants[0].retriedRounds).toBeGreaterThan(0);
  expect(compared.findings).toEqual([expect.stringContaining('the machine was busy')]);
});

test('core lists, hyperthreads and quotas are read as the kernel means them', () => {
  expect(parseCpuList(' 0-2, 8')).toEqual([0, 1, 2, 8]);
  expect(() => usableCores('3-1')).toThrow(/WORKER_CPUS must be a list/);
  expect(physicalCoresFirst([0, 1, 2, 3], (cpu) => [cpu & ~1, cpu | 1])).toEqual([0, 2, 1, 3]);
  const root = scratchFolder();
  mkdirSync(path.join(root, 'pod/box'), { recursive: true });
  writeFileSync(path.join(root, 'pod/box/cpu.max'), 'max 100000\n');
  expect(cpuQuota(root, '0::/pod/box')).toBeNull();
  writeFileSync(path.join(root, 'pod/cpu.max'), '150000 100000\n');
  expect(cpuQuota(root, '0::/pod/box')).toBe(1.5);
});
