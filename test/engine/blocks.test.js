import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { judgeLatency } from '../../dist/lib/analysis/latency.js';
import { moveIn } from '../../dist/lib/analysis/warnings/machine.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { cpus, useEngine } from '../support/engine.js';
import { counterlabHere } from '../support/in-process.js';
import { HOST } from '../support/measured.js';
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

describe('with no fixed number of rounds', () => {
  const request = { preset: 'false-sharing', threads: 1, durationMs: 45 };
  const blocksOf = async (fields, isSettled) =>
    (await engine.run(parseSpec({ ...request, ...fields }), { cpus, isSettled })).blocks;

  test('it stops as soon as the question is settled', async () => {
    expect(await blocksOf({}, (_, blocks) => blocks === 3)).toBe(3);
  });

  test('an open question gets eight blocks, though its time is up', async () => {
    expect(await blocksOf({ maxSeconds: 1 }, () => false)).toBe(8);
  });

  test('a fixed number is never cut short', async () => {
    expect(await blocksOf({ rounds: 6, durationMs: 1 }, () => true)).toBe(6);
  });
});

test.each([
  [[100, 104, 98, 101, 430, 450, 440, null], /from 100 to 440 ns/],
  [[400, 440, 380, 470, 430, 450, 440, 410], /^$/],
  [[100, 440, 380, 470], /^$/],
  [[null, null], /^$/],
])('probes of %j', (roundTripNs, told) => expect(moveIn(roundTripNs) ?? '').toMatch(told));

test('the latency matrix names the cores whose round trip changed', () => {
  const steady = { a: 0, b: 1, samples: Array(16).fill(100) };
  const moved = { a: 0, b: 2, samples: [...Array(10).fill(100), ...Array(6).fill(450)] };
  const conditions = { threads: 2, cores: 2, isPinned: true };
  const warningsOf = (...pairs) =>
    judgeLatency({ cpus: [], pairs, conditions, host: HOST }).warnings;
  expect(warningsOf(steady)).toEqual([]);
  expect(warningsOf(steady, moved)).toMatchObject([
    {
      code: 'unstable',
      message: expect.stringContaining(
        "run: a cache line's round trip between cores 0 and 2 took from 100 to 450 ns.",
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
