import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { useEngine } from '../support/engine.js';
import { counterlabHere } from '../support/in-process.js';
import { savedCounter } from '../support/modules.js';
import { scratchFolder } from '../support/processes.js';

const { engine } = useEngine();
const QUICK = ['--rounds', '16', '--duration-ms', '2', '--json'];

test('each block has its own threads, copy of the code and memory', async () => {
  const log = path.join(scratchFolder(), 'log');
  const more = `attach(cell) {
    const { threadId } = process.getBuiltinModule('worker_threads');
    const seen = JSON.stringify([threadId, (this.copy ??= Math.random()), cell.byteOffset]);
    process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(log)}, seen + '\\n');
    return cell;
  }`;
  const { stdout } = await counterlabHere(['run', savedCounter('', { more }), ...QUICK]);
  const seen = readFileSync(log, 'utf8').trim().split('\n').map(JSON.parse);
  const [threads, copies, places] = [0, 1, 2].map((at) => new Set(seen.map((one) => one[at])).size);
  expect([JSON.parse(stdout).blocks, threads, copies]).toEqual([8, 16, 16]);
  // Two blocks may draw one address by chance.
  expect(places).toBeGreaterThanOrEqual(6);
});

test('a total that is wrong only in a late round fails the job', async () => {
  const more = `rounds: 0, total(cell) { return Atomics.load(cell, 0) + (++this.rounds > 24 ? 1 : 0); }`;
  expect(await counterlabHere(['run', savedCounter('', { more }), ...QUICK])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('failed (inexact)'),
  });
});

test('a rate that steps during the run is warned of, with both levels', () => {
  const samples = Array.from({ length: 40 }, (_, round) => (round < 15 ? 50_000 : 12_500) + round);
  const variants = [{ name: 'mine', samples, unusedRounds: [] }];
  expect(stabilityWarnings({ variants, roundTripNs: [] })[0].message).toMatch(
    /mine ran at 50(\.0)? k op\/s in rounds 1 to 15 and at 12.5 k in the others/,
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
  const mappingsAfter = async (threads) => {
    for (let done = 0; done < threads; done++) {
      const thread = engine.pool.startThread();
      await thread.ready;
      await thread.terminate();
    }
    return readFileSync('/proc/self/maps', 'utf8').split('\n').length;
  };
  const before = await mappingsAfter(4);
  expect((await mappingsAfter(16)) - before).toBeLessThan(24);
});
