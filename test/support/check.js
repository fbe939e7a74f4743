import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { AS_SHIPPED, counterlab, ROOT } from './cli.js';
import { scratchFolder } from './processes.js';

export const CHECK_CACHE = { XDG_CACHE_HOME: path.join(ROOT, 'node_modules/.cache') };

/** A folder with these files, in which counterlab and `packages` are installed. */
export function project(files, packages = []) {
  const folder = scratchFolder();
  mkdirSync(path.join(folder, 'node_modules'));
  symlinkSync(ROOT, path.join(folder, 'node_modules/counterlab'));
  for (const name of packages)
    symlinkSync(path.join(ROOT, 'node_modules', name), path.join(folder, 'node_modules', name));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

/** Runs `counterlab check` there, and adds its JSON report. */
export async function checked(cwd, args, env) {
  const file = path.join(scratchFolder(), 'report.json');
  const ran = await counterlab(['check', '--report', file, ...args], {
    cwd,
    env: { ...AS_SHIPPED, ...CHECK_CACHE, ...env },
  });
  return { ...ran, ...JSON.parse(readFileSync(file, 'utf8')) };
}

const placeOf = ({ file, line }) => `${path.basename(file)}:${line}`;

/** The lines that findings of one kind name. */
export const named = (findings, kind) =>
  [...new Set(findings.flatMap((one) => (one.kind === kind ? one.sites.map(placeOf) : [])))].sort();

/** The lines that end in `// !`. */
export const marked = (files) =>
  Object.entries(files)
    .flatMap(([file, text]) =>
      text
        .split('\n')
        .flatMap((line, at) => (line.endsWith('// !') ? placeOf({ file, line: at + 1 }) : [])),
    )
    .sort();

/** `step(n)` and `reached(n)` fix a schedule by a way that the check cannot see, so they order nothing. */
const PRELUDE = `import * as threads from 'node:worker_threads';
import { once } from 'node:events';
const { Worker, MessageChannel, BroadcastChannel, parentPort, workerData, receiveMessageOnPort } = threads;
const ints = (length = 256) => new Int32Array(new SharedArrayBuffer(4 * length));
const { a = ints(), turn = ints(1), t, ...data } = workerData ?? {};
const start = (more, options) => new Worker(import.meta.filename, { workerData: { a, turn, ...more }, ...options });
const ended = (worker) => worker.threadId < 0 || once(worker, 'exit');
const team = (count, more) => Promise.all(Array.from({ length: count }, (_, t) => ended(start({ ...more, t }))));
const step = (n) => Reflect.set(turn, 0, n);
const nap = ints(1);
const reached = (n) => { while (Reflect.get(turn, 0) < n) Atomics.wait(nap, 0, 0, 0.2); };`;

/** Loading the library takes each thread longer than most programs do. */
const libraryFor = (code) =>
  code.includes('sync.') || code.includes('sync[')
    ? `import * as sync from 'counterlab/sync';`
    : '';

export const threaded = ({ main, worker = '' }) =>
  `${libraryFor(main + worker)}${PRELUDE}\nif (threads.isMainThread) {\n${main}\n} else {\n${worker}\n}\n`;

/** Checks many programs in one process. Returns what was found in each, and what is marked in it. */
export async function checkedTogether(programs) {
  const names = Object.keys(programs);
  const files = Object.fromEntries(
    names.map((name, at) => [`${at}.mjs`, threaded(programs[name])]),
  );
  const all = names.map((_, at) => `await import('./${at}.mjs');`).join('\n');
  const report = await checked(project({ ...files, 'all.mjs': `${all}\nconsole.log('ran');` }), [
    'all.mjs',
  ]);
  if (report.stdout !== 'ran\n') throw new Error(report.stdout + report.stderr);
  const of = (name) => {
    const file = `${names.indexOf(name)}.mjs`;
    const findings = report.findings.filter(({ sites }) => path.basename(sites[0].file) === file);
    return { findings, marks: marked({ [file]: files[file] }) };
  };
  return { ...report, of };
}
