import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { AS_SHIPPED, MAIN } from '../support/cli.js';
import { isAlive, scratchFolder, signal, startProcess } from '../support/processes.js';
import { startUp } from '../support/stack.js';
import { until } from '../support/until.js';

const LIBRARY = new URL('../../dist/lib/stacks/index.js', import.meta.url).href;

/** The main thread is stuck in `body` until the file `go` appears. A worker waits 40 calls deep. */
const programThat = (body, options = '') => `
  import { execSync } from 'node:child_process';
  import { existsSync, writeSync } from 'node:fs';
  import { url } from 'node:inspector';
  import { isMainThread, Worker, workerData } from 'node:worker_threads';
  import { dumpOnSignal } from '${LIBRARY}';
  const flags = workerData ?? new Int32Array(new SharedArrayBuffer(8));
  const say = (text) => writeSync(1, text + '\\n');
  function descend(depth) {
    if (depth > 1) return descend(depth - 1) + 1;
    Atomics.store(flags, 0, 1), Atomics.notify(flags, 0), Atomics.wait(flags, 1, 0);
  }
  function beStuck() { say('stuck'); ${body} }
  if (isMainThread) {
    dumpOnSignal(${options});
    new Worker(new URL(import.meta.url), { workerData: flags });
    Atomics.wait(flags, 0, 0);
    beStuck();
    process.on('SIGUSR2', () => say('free, and inspected at ' + url()));
    say('carried on');
  } else (function outermost() { descend(Number(process.env.DEPTH ?? 40)); })();`;

const SPIN = "for (let n = 0; n % 1e7 > 0 || !existsSync('go'); n++);";

async function start(source, env) {
  const cwd = scratchFolder();
  writeFileSync(path.join(cwd, 'program.mjs'), source);
  const program = startProcess(process.execPath, ['program.mjs'], { cwd, env });
  await program.printed(/stuck/);
  const release = async () => {
    writeFileSync(path.join(cwd, 'go'), '');
    await program.printed(/carried on/);
    // Signals are heard in order, so by then its event loop has heard every SIGQUIT.
    void program.kill('SIGUSR2');
    await program.printed(/free/);
  };
  return { program, release };
}

/** A signal that comes before the watchdog has started waits for the event loop, so one is sent again. */
async function signalUntil(program, what, holds) {
  let sent = 0;
  let sentAt = -Infinity;
  await until(what, () => {
    if (holds()) return true;
    if (performance.now() - sentAt < 5000) return false;
    sent++;
    sentAt = performance.now();
    void program.kill('SIGQUIT');
  });
  return sent;
}

const threadsIn = (text) => parseDump(text).threads;
const dumpOf = (program, count = 2) =>
  signalUntil(program, 'a dump', () => threadsIn(program.stderr).length >= count);
const namesIn = ({ frames }) => frames.map(({ func }) => func);

test.each([
  ['spins', SPIN, 'running'],
  ['waits', "while (!existsSync('go')) Atomics.wait(flags, 1, 0, 2000);", 'Atomics.wait'],
])(
  'a main thread that %s is dumped once for each signal, and carries on',
  async (_, body, state) => {
    const { program, release } = await start(programThat(body));
    const sent = (await dumpOf(program)) + (await dumpOf(program, 4));
    const [main, worker] = threadsIn(program.stderr);
    expect(main).toMatchObject({ state, labels: { thread: '0', eventLoop: 'blocked' } });
    expect(main.frames[0]).toMatchObject({ func: 'beStuck', line: 13 });
    expect(worker).toMatchObject({ state: 'Atomics.wait', elided: false });
    expect(namesIn(worker).slice(0, 41)).toEqual([...Array(40).fill('descend'), 'outermost']);

    await release();
    expect(program.stdout).toContain('inspected at undefined');
    expect(threadsIn(program.stderr)).toHaveLength(2 * sent);
    await dumpOf(program, 2 * sent + 2);
    expect(threadsIn(program.stderr).at(-2)).toMatchObject({ state: 'idle', frames: [] });
    expect(
      program.stderr.replace(/^(SIGQUIT: threads|#|goroutine|\t|.*\(\.\.\.\)).*$|\n/gm, ''),
    ).toBe('');
  },
);

test('a regular expression that never ends is shown', async () => {
  const { program } = await start(programThat("/^(a+)+$/.test('a'.repeat(99) + 'b');"));
  await dumpOf(program);
  expect(namesIn(threadsIn(program.stderr)[0])[0]).toBe('beStuck');
});

test.each([
  ['promises', '(async function starve() { for (;;) await null; })();'],
  ['ticks', '(function starve() { process.nextTick(starve); })();'],
])('a loop of %s that starves the event loop is shown, each time', async (_, body) => {
  const { program } = await start(programThat(body));
  for (const count of [2, 4, 6, 8]) await dumpOf(program, count);
  for (const main of threadsIn(program.stderr).filter(({ labels }) => labels.thread === '0'))
    expect([main.state, namesIn(main)[0]]).toEqual(['running', 'starve']);
});

test("a stuck thread's dump goes to `write`, and a worker's stack ends at 100 frames", async () => {
  const { program } = await start(programThat(SPIN, '{ write: say, system: true }'), {
    DEPTH: '500',
  });
  await signalUntil(program, 'a dump', () => threadsIn(program.stdout).length === 2);
  const [main, worker] = threadsIn(program.stdout);
  expect(main.frames.map(({ file }) => file).join()).not.toMatch(/stacks\/|interrupt/);
  expect([worker.frames.length, worker.elided, program.stderr]).toEqual([100, true, '']);
});

test('a native call is named at once, and dumped when it returns', async () => {
  const body = "execSync('for n in $(seq 600); do [ -e go ] && break; sleep 0.1; done');";
  const { program, release } = await start(programThat(body));
  await signalUntil(program, 'a notice', () => program.stderr.includes('inside a native call'));
  await release();
  expect(namesIn(threadsIn(program.stderr)[0])[0]).toBe('beStuck');
});

test('the watchdog keeps no program alive, and once stopped leaves the signal as it was', async () => {
  const run = (rest) =>
    startProcess('sh', [
      '-c',
      'ulimit -c 0; exec "$0" --input-type=module -e "$1"',
      process.execPath,
      `import { dumpOnSignal } from '${LIBRARY}'; const stop = dumpOnSignal(); ${rest}`,
    ]);
  const ending = run('');
  const stopped = run("stop(); setInterval(() => process.kill(process.pid, 'SIGQUIT'), 500);");
  expect([await ending.exited, await stopped.exited]).toEqual([0, 'SIGQUIT']);
  expect(ending.stderr + stopped.stderr).toBe('');
});

test('each role of the service shows its spinning frame, and serves again', async () => {
  const folder = scratchFolder();
  const preload = path.join(folder, 'spin.cjs');
  writeFileSync(
    preload,
    `const { existsSync, writeSync } = require('node:fs');
     process.on('SIGUSR2', function hog() {
       writeSync(2, 'stuck ' + process.pid + '\\n');
       while (!existsSync(${JSON.stringify(folder)} + '/' + process.pid));
     });`,
  );
  const stack = await startUp({ ...AS_SHIPPED, NODE_OPTIONS: `--require ${preload}` });
  const dump = (await stack.get('/v1/debug/threads?format=json')).body.threads;
  const pids = new Map(dump.map(({ labels }) => [labels.role, labels.pid]));
  expect([...pids.keys()].sort()).toEqual(['api', 'primary', 'worker']);
  for (const [role, pid] of pids) {
    signal(Number(pid), 'SIGUSR2');
    await until('it to stick', () => stack.stderr.includes(`stuck ${pid}`));
    signal(Number(pid), 'SIGQUIT');
    const { frames } = await until('its dump', () =>
      threadsIn(stack.stderr).find(({ labels }) => labels.role === role && labels.eventLoop),
    );
    expect(frames[0].file).toBe(preload);
    writeFileSync(path.join(folder, pid), '');
  }
  expect((await stack.run({ kind: 'sum', limit: 101 })).result.total).toBe('5050');
  expect([...pids.values()].map(Number).filter(isAlive)).toHaveLength(3);
});

test.each([
  ['in its set-up', 'export default { setup: spin, step() {}, total() {} };'],
  ['as it loads', 'spin();'],
])('our own command shows a module that spins %s', async (_, rest) => {
  const module = path.join(scratchFolder(), 'spins.mjs');
  writeFileSync(
    module,
    `import { writeSync } from 'node:fs';
     function spin() { writeSync(1, 'stuck\\n'); for (;;); }
     ${rest}`,
  );
  const program = startProcess(process.execPath, [MAIN, 'run', module]);
  await until('it to stick', () => program.stderr.includes('stuck'));
  await dumpOf(program, 1);
  expect(threadsIn(program.stderr)[0].frames[0]).toMatchObject({ file: module, line: 2 });
});
