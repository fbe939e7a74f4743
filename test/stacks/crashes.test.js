import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { until } from '../support/until.js';

const LIBRARY = new URL('../../dist/lib/stacks/index.js', import.meta.url).href;

/** Any Node program: one worker spins and one is blocked, until SIGUSR2 makes the main thread throw. */
const PROGRAM = `
  import { isMainThread, Worker, workerData } from 'node:worker_threads';
  import { dumpOnCrash, dumpOnSignal, parseTraceback } from '${LIBRARY}';
  function spinForEver(flags) { Atomics.add(flags, 0, 1); for (;;); }
  function waitForEver(flags) { Atomics.add(flags, 0, 1); Atomics.wait(flags, 1, 0); }
  if (isMainThread) {
    dumpOnCrash(parseTraceback(process.env.TRACEBACK));
    dumpOnSignal();
    process.on('SIGUSR2', function breakDown() { throw new Error('out of stock'); });
    const flags = new Int32Array(new SharedArrayBuffer(8));
    for (const spins of [true, false]) new Worker(new URL(import.meta.url), { workerData: { flags, spins } });
    setInterval(() => Atomics.load(flags, 0) === 2 && console.log('ready'), 20);
  } else (workerData.spins ? spinForEver : waitForEver)(workerData.flags);`;

async function startProgram(TRACEBACK) {
  const cwd = scratchFolder();
  writeFileSync(path.join(cwd, 'program.mjs'), PROGRAM);
  const program = startProcess(
    'sh',
    ['-c', 'ulimit -c 0; exec "$0" program.mjs', process.execPath],
    { cwd, env: { TRACEBACK, A_SECRET: 'hunter2' } },
  );
  await program.printed(/./s);
  return program;
}

test.each([
  ['none', 0, false, 2],
  ['0', 0, false, 2],
  ['', 1, false, 2],
  ['single', 1, false, 2],
  ['all', 3, false, 2],
  ['1', 3, false, 2],
  [' System', 3, true, 2],
  ['2', 3, true, 2],
  ['crash', 3, true, 'SIGABRT'],
])(
  'TRACEBACK=%s prints %d threads, with runtime frames: %s',
  async (setting, count, hasSystem, ending) => {
    const program = await startProgram(setting);
    expect(await program.kill('SIGUSR2')).toBe(ending);
    await until(
      'the cause, last',
      () =>
        program.stderr.endsWith('panic: Error: out of stock\n') &&
        parseDump(program.stderr).threads.length === count,
    );
    expect(program.stderr).toMatch(/^panic: Error: out of stock\n/);
    expect(program.stderr.includes('breakDown')).toBe(count > 0);
    expect(program.stderr.includes('spinForEver')).toBe(count > 1);
    expect(program.stderr.includes('\tnode:')).toBe(hasSystem);
  },
);

test('SIGQUIT shows spinning and blocked threads, with the same ids each time, and no environment', async () => {
  const program = await startProgram('');
  for (const count of [3, 6]) {
    void program.kill('SIGQUIT');
    await until('a dump', () => parseDump(program.stderr).threads.length === count);
  }
  const { threads } = parseDump(program.stderr);
  expect(new Set(threads.map(({ id }) => id)).size).toBe(3);
  const stateIn = (func) =>
    threads.findLast(({ frames }) => frames.some((frame) => frame.func === func)).state;
  expect([stateIn('spinForEver'), stateIn('waitForEver')]).toEqual(['running', 'Atomics.wait']);
  expect([program.isRunning(), program.stderr.includes('hunter2')]).toEqual([true, false]);
});
