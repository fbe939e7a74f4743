import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import {
  latencyWarnings,
  stabilityWarnings,
} from '../../dist/lib/engine/measure/rounds/stability.js';
import { counterlab } from '../support/cli.js';
import { cpus, useEngine } from '../support/engine.js';
import { savedCounter } from '../support/modules.js';
import { scratchFolder } from '../support/processes.js';

const { run } = useEngine();
const QUICK = ['--rounds', '16', '--duration-ms', '5', '--json'];

test('each block has its own threads, copy of the code and memory', async () => {
  const log = path.join(scratchFolder(), 'log');
  const more = `attach(cell) {
    const { threadId } = process.getBuiltinModule('worker_threads');
    const seen = JSON.stringify([threadId, (this.copy ??= Math.random()), cell.byteOffset]);
    process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(log)}, seen + '\\n');
    return cell;
  }`;
  const { stdout } = await counterlab(['run', savedCounter('', { more }), ...QUICK]);
  const seen = readFileSync(log, 'utf8').trim().split('\n').map(JSON.parse);
  const [threads, copies, places] = [0, 1, 2].map((at) => new Set(seen.map((one) => one[at])).size);
  expect([JSON.parse(stdout).blocks, threads, copies]).toEqual([8, 16, 16]);
  // Two blocks may draw one address by chance.
  expect(places).toBeGreaterThanOrEqual(6);
});

test('a total that is wrong only in a late round fails the job', async () => {
  const more = `rounds: 0, total(cell) { return Atomics.load(cell, 0) + (++this.rounds > 38 ? 1 : 0); }`;
  expect(await counterlab(['run', savedCounter('', { more }), ...QUICK])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('failed (inexact)'),
  });
});

test.runIf(process.platform === 'linux' && cpus.length > 1)('each block is probed', async () => {
  const { blocks, roundTripNs } = await run({ preset: 'false-sharing', rounds: 6, durationMs: 5 });
  expect([blocks, roundTripNs.length]).toEqual([6, 6]);
  expect(roundTripNs.some((ns) => ns > 0)).toBe(true);
});

test('a counter whose rate steps during the run is warned of, with both levels', async () => {
  const more = `rounds: 0, setup({ allocate }) {
    const { memory, byteOffset } = allocate(8);
    const cell = new Int32Array(memory.buffer, byteOffset, 2);
    cell[1] = ++this.rounds > 34 ? 4 : 1;
    return cell;
  }`;
  const file = savedCounter('spin(0.02 * cell[1])', { more });
  const flags = ['--threads', '1', '--rounds', '40', '--duration-ms', '10', '--json'];
  const { warnings } = JSON.parse((await counterlab(['run', file, ...flags])).stdout);
  expect(warnings.find(({ code }) => code === 'unstable').message).toMatch(
    /mine ran at [\d.]+ k op\/s in rounds \d+ to \d+ and at [\d.]+ k in the others/,
  );
});

test.each([
  [[100, 104, 98, 101, 430, 450, 440, null], /101 ns in 4 blocks and 440 ns in 3 blocks/],
  [[400, 440, 380, 470, 430, 450, 440, 410], /^$/],
  [[null, null], /^$/],
])('probes of %j', (roundTripNs, told) => {
  const warnings = stabilityWarnings({ variants: [], roundTripNs });
  expect(warnings.map(({ message }) => message).join()).toMatch(told);
});

test('the latency matrix names the cores whose round trip changed', () => {
  const steady = { a: 0, b: 1, rounds: Array(16).fill(100) };
  const moved = { a: 0, b: 2, rounds: [...Array(10).fill(100), null, ...Array(5).fill(450)] };
  expect(latencyWarnings([steady])).toEqual([]);
  expect(latencyWarnings([steady, moved])).toMatchObject([
    {
      code: 'unstable',
      message: expect.stringContaining(
        "run: a cache line's round trip between cores 0 and 2 took 100 ns in 5 blocks and 450 ns in 3 blocks.",
      ),
    },
  ]);
});

test.runIf(process.platform === 'linux')('threads that are let go leave no mappings', async () => {
  const mappingsAfter = async (comparisons) => {
    for (let done = 0; done < comparisons; done++)
      await run({ preset: 'false-sharing', rounds: 8, durationMs: 2 });
    return readFileSync('/proc/self/maps', 'utf8').split('\n').length;
  };
  const before = await mappingsAfter(2);
  expect((await mappingsAfter(6)) - before).toBeLessThan(96);
});
