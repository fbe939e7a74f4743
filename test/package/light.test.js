// The packed light package, in the tools that its users have.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { cleanEnv, ROOT } from '../support/cli.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { until } from '../support/until.js';

const TOOLS = '@jest @opentelemetry @types express piscina prom-client vitest'.split(' ');
const project = scratchFolder();
const inProject = (name) => path.join(project, name);
const tool = (name) => path.join(ROOT, 'node_modules/.bin', name);
let tarball, installed;

/** Gives what it printed, and its `code` if it failed. */
const run = (command, args, { cwd = project, env } = {}) =>
  promisify(execFile)(command, args, { cwd, env: cleanEnv({ NO_COLOR: '1', ...env }) }).catch(
    (error) => error,
  );

async function expectToPass(...command) {
  const { code, stdout, stderr } = await run(...command);
  expect(code, stdout + stderr).toBeUndefined();
  return stdout + stderr;
}

beforeAll(async () => {
  const pack = ['pack', '--silent', '--workspace', 'counterlab-lib', '--pack-destination', project];
  tarball = (await run('npm', pack, { cwd: ROOT })).stdout.trim();
  writeFileSync(inProject('package.json'), '{}');
  const offline = ['--offline', '--no-audit', '--no-fund'];
  await expectToPass('npm', ['install', ...offline, `counterlab@file:${tarball}`]);
  installed = readdirSync(inProject('node_modules')).filter((name) => !name.startsWith('.'));
  for (const name of TOOLS)
    symlinkSync(path.join(ROOT, 'node_modules', name), inProject(`node_modules/${name}`));
  cpSync(path.join(import.meta.dirname, 'project'), project, { recursive: true });
  cpSync(path.join(ROOT, 'examples/metrics-server.mjs'), inProject('metrics-server.mjs'));
});

test('it installs alone, and `import` and `require` give the same copy of every export', async () => {
  expect(installed).toEqual(['counterlab']);
  const source = `for (const part of ['sync', 'metrics', 'stacks']) import('counterlab/' + part).then((all) =>
    console.log(Object.keys(all).filter((name) => all[name] === require('counterlab/' + part)[name]).join()));`;
  const exported = (await expectToPass(process.execPath, ['-e', source])).trim().split('\n');
  const names = await Promise.all(
    ['sync', 'metrics', 'stacks'].map(async (part) =>
      Object.keys(await import(`../../dist/lib/${part}/index.js`)).sort(),
    ),
  );
  expect(exported.sort()).toEqual(names.map(String).sort());
  const manual = readFileSync(path.join(ROOT, 'docs/thread-dumps.md'), 'utf8');
  expect(names[2].filter((name) => !manual.includes(`\`${name}`))).toEqual([]);
});

test('publint and arethetypeswrong find nothing', async () => {
  expect(await expectToPass(tool('publint'), ['--strict', tarball])).toContain('All good');
  expect(await expectToPass(tool('attw'), [tarball])).toContain('No problems found');
});

test('its types work in CommonJS and in ES modules, with prom-client and OpenTelemetry', async () => {
  const source = `import { Channel, MessageQueue, select } from 'counterlab/sync';
    import { Registry } from 'counterlab/metrics';
    import { parseDump } from 'counterlab/stacks';
    import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
    import { register } from 'prom-client';
    new Registry().registerWith(register);
    const producer = new Registry().metricProducer(); new PrometheusExporter({ metricProducers: [producer] });
    select([MessageQueue.from(new MessageQueue<Date>(parseDump('').threads.length).handle), new Channel(1)])?.value satisfies Date | number | undefined;
    new Registry().counter({ name: 'a', help: 'b', labelNames: ['route'] }).inc({ path: '/' });`;
  const files = ['typed.cts', 'typed.mts'];
  for (const file of files) writeFileSync(inProject(file), source);
  const flags = '--noEmit --strict --skipDefaultLibCheck --module node16 --types node'.split(' ');
  const { stdout } = await run(tool('tsc'), [...flags, ...files]);
  expect(stdout.match(/^\S+(?=,\d+\): error)/gm)).toEqual(['typed.cts(9', 'typed.mts(9']);
});

test.each([
  ['CommonJS', '**/*.jest.cjs', '', 5],
  ['ES modules', '**/*.jest.mjs', '--experimental-vm-modules', 4],
])("a user's tests pass under Jest, in %s", async (_, files, NODE_OPTIONS, count) => {
  const config = {
    testMatch: [files],
    transform: {},
    testTimeout: 60_000,
    cacheDirectory: 'cache',
  };
  const args = ['--runInBand', '--no-watchman', '--config', JSON.stringify(config)];
  expect(await expectToPass(tool('jest'), args, { env: { NODE_OPTIONS } })).toContain(
    `${count} passed, ${count} total`,
  );
});

test.each(['vmThreads', 'vmForks'])("they pass in Vitest's pool %s", async (pool) => {
  const config = { test: { include: ['*.vitest.mjs'], pool, testTimeout: 60_000 } };
  writeFileSync(inProject('vitest.config.mjs'), `export default ${JSON.stringify(config)};`);
  expect(await expectToPass(tool('vitest'), ['run'])).toContain('4 passed (4)');
});

/** Its main thread and its worker each hold the lock that the other wants. */
const DEADLOCK = `import { writeSync } from 'node:fs';
  import { isMainThread, Worker, workerData } from 'node:worker_threads';
  import { dumpOnSignal } from 'counterlab/stacks';
  import { Barrier, Mutex } from 'counterlab/sync';
  const [first, second] = isMainThread ? [new Mutex(), new Mutex()] : workerData.locks.map(Mutex.from);
  const barrier = isMainThread ? new Barrier(2) : Barrier.from(workerData.barrier);
  if (isMainThread) {
    dumpOnSignal();
    new Worker(process.argv[1], { workerData: { locks: [second.handle, first.handle], barrier: barrier.handle } });
  }
  first.lock();
  barrier.waitAsync().then(() => (writeSync(1, 'locking'), second.lock()));`;

test.each([
  ['as it is', 'deadlock.mjs'],
  ['bundled as an ES module', 'bundle.mjs', 'esm'],
  ['bundled as CommonJS', 'bundle.cjs', 'cjs'],
])('a deadlocked program, %s, dumps who holds what', async (_, file, format) => {
  writeFileSync(inProject('deadlock.mjs'), DEADLOCK);
  const program = format ? path.join(scratchFolder(), file) : inProject(file);
  if (format) {
    const how = { bundle: true, platform: 'node', minify: true, keepNames: true, format };
    const { warnings } = buildSync({
      entryPoints: [inProject('deadlock.mjs')],
      outfile: program,
      ...how,
    });
    expect(warnings).toEqual([]);
  }
  const child = startProcess(process.execPath, [program]);
  await child.printed(/^lockinglocking$/);
  // Again and again, since the watchdog may still be starting. Each dump must also leave it running.
  const dumped = () =>
    parseDump(child.stderr).threads.filter(({ state }) => state === 'Mutex.lock');
  await until('three dumps', () => dumped().length >= 6 || void process.kill(child.pid, 'SIGQUIT'));
  await child.kill();
  const [main, worker] = ['0', '2'].map((id) =>
    dumped().find(({ labels }) => labels.thread === id),
  );
  expect([main.labels.heldBy, worker.labels.heldBy]).toEqual([`${worker.id}`, `${main.id}`]);
  expect(main.labels.waitingOn).toMatch(/^Mutex at byte 256 of arena \w+$/);
  expect(worker.labels.waitingOn).toBe(main.labels.waitingOn.replace('256', '128'));
  expect(main.frames.filter(({ file }) => !existsSync(file))).toEqual([]);
});

test('under a limit on addresses, its error names a cure that works', async () => {
  const source = "console.log(new (require('counterlab/sync').Mutex)().tryLock())";
  const limited = (...flags) =>
    run('sh', [
      '-c',
      'ulimit -v 4000000 && exec "$@"',
      'sh',
      process.execPath,
      ...flags,
      '-e',
      source,
    ]);
  const refused = await limited();
  // From Node 26, it sees the limit and takes the cure by itself.
  if (refused.code) expect(refused.stderr).toContain('run node with --disable-wasm-trap-handler');
  else expect(refused.stdout).toBe('true\n');
  expect((await limited('--disable-wasm-trap-handler')).stdout).toBe('true\n');
});
