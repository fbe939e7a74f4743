// A separate project, with the packed tarball installed.
import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { cleanEnv, ROOT } from '../support/cli.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { serving } from '../support/stack.js';

// npm may need it to reach its registry.
const { NODE_EXTRA_CA_CERTS } = process.env;
const project = scratchFolder();
let tarball;
const COMMAND = path.join(project, 'node_modules/.bin/counterlab');
const TSC = [
  process.execPath,
  path.join(ROOT, 'node_modules/typescript/bin/tsc'),
  '--noEmit',
  '--strict',
  '--skipDefaultLibCheck',
  '--module',
  'nodenext',
];
const run = async (command, args, cwd = project) =>
  (await promisify(execFile)(command, args, { cwd, env: cleanEnv({ NODE_EXTRA_CA_CERTS }) }))
    .stdout;

function runSource(name, source, command = [process.execPath]) {
  writeFileSync(path.join(project, name), source);
  return run(command[0], [...command.slice(1), name]);
}

beforeAll(async () => {
  tarball = (
    await run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', project], ROOT)
  ).trim();
  writeFileSync(path.join(project, 'package.json'), '{"type":"module"}');
  await run('npm', [
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    `./${tarball}`,
    'piscina@5',
  ]);
}, 400_000);

// An example in the manual uses it.
beforeAll(() =>
  symlinkSync(
    path.join(ROOT, 'node_modules/prom-client'),
    path.join(project, 'node_modules/prom-client'),
  ),
);

const examples = ['library', 'metrics', 'thread-dumps'].flatMap((page) =>
  [...readFileSync(path.join(ROOT, `docs/${page}.md`), 'utf8').matchAll(/```js\n([^]*?)```/g)].map(
    ([, source], index) => ({ page, index, source }),
  ),
);

test.each(examples)('example $index in $page prints what its comments say', async ({ source }) => {
  const expected = [...source.matchAll(/console\.log.* \/\/ (.*)/g)].map(([, line]) => `${line}\n`);
  expect(expected).not.toEqual([]);
  expect(await runSource('example.js', source)).toBe(expected.join(''));
});

test('each primitive counts exactly across its workers', async () => {
  const source = `
    import { isMainThread, Worker, workerData } from 'node:worker_threads';
    import * as sync from 'counterlab/sync';
    const { Counter, StripedCounter, BoundedCounter, TicketCounter, Mutex, SpinLock, RWLock, WaitGroup, Barrier, Channel } = sync;
    if (isMainThread) {
      const all = [new Counter(), new StripedCounter(), new BoundedCounter(7000), new TicketCounter(9000), new Mutex(), new SpinLock(), new RWLock(), new WaitGroup(), new Barrier(4), new Channel(4)];
      const [counter, striped, bounded, tickets, , , , group, , channel] = all;
      const plain = new Int32Array(new SharedArrayBuffer(12));
      group.add(4);
      for (const _ of 'four') new Worker(new URL(import.meta.url), { workerData: { handles: all.map(({ handle }) => handle), plain } });
      void group.waitAsync().then(() => channel.close());
      let received = 0;
      for await (const value of channel) received += value;
      console.log([counter.load(), striped.load(), bounded.load(), tickets.next(), ...plain, received].join());
    } else {
      const { handles, plain } = workerData;
      const [counter, striped, bounded, tickets, mutex, spin, rw, group, barrier, channel] = handles.map((handle) => sync[handle.kind].from(handle));
      barrier.wait();
      for (let op = 0; op < 2000; op++) {
        counter.add(), striped.add(), bounded.tryAdd(), tickets.next(), channel.send(1);
        mutex.lock(), plain[0]++, mutex.unlock();
        spin.lock(), plain[1]++, spin.unlock();
        rw.writeLock(), plain[2]++, rw.writeUnlock();
      }
      group.done();
    }`;
  expect(await runSource('primitives.js', source)).toBe(
    '8000,8000,7000,8000,8000,8000,8000,8000\n',
  );
});

test('the JSON Schemas come with it', async () => {
  const source = "console.log(require('counterlab/schemas/scenario.json').title)";
  expect(await runSource('schema.cjs', source)).toBe('counterlab scenario\n');
});

test('the types come with it', async () => {
  const source =
    "import { Counter } from 'counterlab/sync';\nexport const count: string = new Counter().load();";
  const { stdout } = await runSource('typed.ts', source, TSC).catch((error) => error);
  expect(stdout).toMatch(/^typed\.ts.*'bigint' is not assignable to type 'string'.\n$/);
});

test('publint and arethetypeswrong pass all but `check`, which is only for --import', async () => {
  const tool = (name) => path.join(ROOT, 'node_modules/.bin', name);
  await run(tool('publint'), ['--strict', tarball]);
  expect(await run(tool('attw'), [tarball, '--exclude-entrypoints', 'check'])).toContain(
    'No problems found',
  );
});

test('in either build, a dump names only files that are there', async () => {
  const source = `const { Mutex } = require('counterlab/sync');
    const [{ frames }] = new Mutex().withLock(require('counterlab/stacks').captureThreads.bind(null, {}));
    console.log(frames.length, frames.every(({ file }) => require('node:fs').existsSync(file)), require.resolve('counterlab/sync').includes('cjs'));`;
  expect(await runSource('dump.cjs', source)).toBe('4 true false\n');
  const asJestDoes = [process.execPath, '--no-experimental-require-module'];
  expect(await runSource('dump.cjs', source, asJestDoes)).toBe('4 true true\n');
});

test('run, up, the page and load all work', async () => {
  expect(
    JSON.parse(await run(COMMAND, ['run', '{kind: sum, limit: 101, runtime: wasm}', '--json']))
      .total,
  ).toBe('5050');
  const stack = await serving(startProcess(COMMAND, ['up', '--port', '0'], { cwd: project }));
  expect((await stack.run({ kind: 'counter', tasks: 50, ops: 1000 })).result.total).toBe('50000');
  expect([(await stack.get('/')).status, (await stack.get('/assets/main.js')).status]).toEqual([
    200, 200,
  ]);
  expect(
    await run(COMMAND, ['load', 'smoke', '--time-scale', '0.1', '--url', stack.url]),
  ).toContain('Passed: smoke');
  expect(await stack.kill()).toBe(0);
});
