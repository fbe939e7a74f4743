import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CHECK_CACHE, checked, project, threaded } from '../support/check.js';
import { cleanEnv, MAIN, ROOT } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';
import { scratchFolder, startProcess } from '../support/processes.js';

const check = (program, more) =>
  checked(project({ 'main.mjs': threaded(program), ...more }, ['koffi']), ['main.mjs']);

test('a race is told once, with both stacks, where its threads and memory were made, and its mend', async () => {
  const { code, stderr, findings } = await checked(
    project({
      'main.mjs': `import { Worker } from 'node:worker_threads';
        const a = new Int32Array(new SharedArrayBuffer(40));
        for (const _ of [1, 2, 3]) new Worker('./work.cjs', { workerData: a });
        process.exitCode = 3;`,
      'work.cjs': `function bump(a) {\r\n  a[7]++; /* \x1b[2J */\r\n}\r\nbump(require('worker_threads').workerData);`,
    }),
    ['main.mjs'],
  );
  const access =
    'rite by thread N at work.cjs:2, in bump\n      a[7]++; /* \uFFFD[2J */\n      called from work.cjs:4';
  expect(stderr.replace(/(thread|Threads|and) \d/g, '$1 N')).toContain(
    `Data race on Int32Array[7]\n  W${access}\n  Earlier w${access}\n  Threads N and N started at main.mjs:3\n` +
      '  The memory (40 bytes) was made at main.mjs:2\n  To count, use Atomics.add',
  );
  expect(stderr).toMatch(/counterlab check: Found 1 race\. The program's exit code was 3, so/);
  const site = {
    file: expect.stringMatching(/\/work\.cjs$/),
    line: 2,
    thread: expect.any(Number),
    access: 'write',
  };
  expect(findings).toMatchObject([{ kind: 'race', sites: [site, site] }]);
  expect(code).toBe(66);
});

test('the program keeps its arguments, output and exit code, and nothing is left behind', async () => {
  const TMPDIR = scratchFolder();
  const cwd = project({ 'main.js': 'console.log(process.argv.slice(2).join()); process.exit(7)' });
  const { code, stdout, stderr, findings } = await checked(
    cwd,
    ['main', '--report', 'x', '--', '--help'],
    { TMPDIR },
  );
  expect({ code, stdout, findings }).toEqual({
    code: 7,
    stdout: '--report,x,--,--help\n',
    findings: [],
  });
  expect(stderr).toMatch(/^counterlab check: Nothing was checked/);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('a program that is stopped by a signal still gets its report', async () => {
  const program = {
    main: 'await team(2); console.log("up"); setInterval(() => {}, 1000);',
    worker: 'a[0]++;',
  };
  const cwd = project({ 'main.mjs': threaded(program) });
  const command = startProcess(process.execPath, [MAIN, 'check', 'main.mjs'], {
    cwd,
    env: CHECK_CACHE,
  });
  await command.printed(/./s);
  expect(await command.kill()).toBe(66);
});

test.each([
  [['nothing.mjs'], 'there is no file "nothing.mjs"'],
  [['npm', 'test'], 'counterlab check -- COMMAND'],
  [['--report', '/dev/null/x', '--', 'true'], '--report /dev/null/x cannot be written'],
])('check %j is refused', async (args, reason) => {
  const { code, stderr } = await counterlabHere(['check', ...args]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(reason)]);
});

test('a command that cannot start, or is not Node, is not called clean', async () => {
  expect(await checked(ROOT, ['--', 'no-such-command'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot be started (ENOENT)'),
  });
  expect(await checked(ROOT, ['--', 'sh', '-c', 'kill $$'])).toMatchObject({
    code: 143,
    gaps: ['The command started no Node process.'],
  });
});

test('node --import counterlab/check reports as it exits, on eval workers and children too', () => {
  const racy = threaded({
    main: `new Worker("require('worker_threads').workerData[0]++", { eval: true, workerData: a });\nprocess.on('exit', () => (process.exitCode = 0)); a[0];
 const it = new sync.Mutex(), w = start({ it: it.handle }); reached(1); it.withLock(() => a[1]++);`,
    worker: 'sync.Mutex.from(data.it).withLock(() => a[1]++); step(1);',
  });
  const cwd = project({
    'racy.mjs': racy,
    'main.mjs': `import './racy.mjs'; (await import('child_process')).fork('child.mjs', { execArgv: [] });`,
    'child.mjs': racy,
  });
  const { status, stderr } = spawnSync(
    process.execPath,
    ['--import', 'counterlab/check', 'main.mjs'],
    { cwd, env: cleanEnv(CHECK_CACHE), encoding: 'utf8' },
  );
  expect(stderr.match(/counterlab check: .*/g)).toEqual(['counterlab check: Found 2 races.']);
  expect(status).toBe(66);
});

test('a comment silences its line, the line below it, or a call that leads to one', async () => {
  const { code, verdict } = await check({
    main: 'await team(2);',
    worker: `a[0]++; // counterlab-ignore: a rough count will do
      // counterlab-ignore
      a[1]++;
      const bump = () => a[2]++;
      bump(); /* counterlab-ignore */`,
  });
  expect([code, verdict]).toEqual([
    0,
    expect.stringMatching(/^Comments silenced 3 findings\. No other races/),
  ]);
});

const SHARED_WASM = `new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 2, 9, 1, 1, 97, 1, 98, 2, 3, 1, 1)),
  { a: { b: new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }) } });`;

test.each([
  [
    'cannot be rewritten',
    { main: `await import('./odd.mjs').catch(() => {});` },
    /odd\.mjs could not be rewritten/,
  ],
  ['shares memory with Wasm', { main: SHARED_WASM }, /shared with WebAssembly/],
  ['loads an addon', { main: `await import('koffi');` }, /native addon koffi\.node/],
  [
    'hides a memory in a getter',
    {
      main: 'const b = ints(); await team(2, { deep: { get b() { return b; } } });',
      worker: 'if (data.deep) data.deep.b[0]++;',
    },
    /not followed/,
  ],
  [
    'has more accesses to one place than are kept',
    {
      main: `const w = start({ deep: 1 }); reached(1);\nnew Uint8Array(a.buffer)[0]; await ended(w);`,
      worker: `if (data.deep) { const b = new Uint8Array(a.buffer); ${[...'01234567'].map((at) => `b[${at}] = 1;`).join('')} b[7]; step(1); }`,
    },
    /over 8 accesses.*main\.mjs:\d+/,
  ],
  [
    'has too many atomic elements',
    {
      main: 'const b = ints(3e5); await ended(start({ b })); b.forEach((_, i) => Atomics.load(b, i));',
    },
    /260,000/,
  ],
])('a program that %s is not told that it has no races', async (_, { main, worker = '' }, gap) => {
  const { stderr, gaps, code } = await check(
    { main: `${main}\nawait team(1);`, worker: `a[9]; ${worker}` },
    { 'odd.mjs': 'a[0] = @;' },
  );
  expect(gaps).toEqual([expect.stringMatching(gap)]);
  expect(stderr).toMatch(/Not watched[^]*The check is incomplete/);
  expect(stderr).not.toMatch(/no races/i);
  expect(code).toBe(0);
});
