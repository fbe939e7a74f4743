// Kinds of real program, each with one race. They lean on Node's loaders, so the smoke test runs them too.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { expect } from 'vitest';
import { checked, marked, named, project } from './check.js';
import { ROOT } from './cli.js';

const ESM = `import { Worker, isMainThread, workerData } from 'node:worker_threads';`;
const CJS = `const { Worker, isMainThread, workerData } = require('node:worker_threads');`;
const MEMORY = 'const a = new Int32Array(new SharedArrayBuffer(8));';
const WRITER = `${CJS}\nworkerData[0] = 1; // !`;
const racing = (worker = `'./writer.cjs'`, options = '') =>
  `${MEMORY}\nconst w = new Worker(${worker}, { workerData: a, ${options} });\na[0] = 2; // !\n`;
const RACY = { 'main.cjs': `${CJS}\n${racing()}`, 'writer.cjs': WRITER };

const TYPED = `${ESM}
interface Padding {
  that: 'moves the lines';
}
if (isMainThread) {
  ${racing('new URL(import.meta.url)').replace('a[0]', 'a[0 as number]')}
} else (workerData as Int32Array)[0]! += 1; // !`;

const pool = (name) => ({
  packages: [name],
  files: {
    'task.mjs': `export default ({ a, at, meets }) => {
      if (meets) { Reflect.set(a, 8 + meets, 1); while (!Reflect.get(a, 11 - meets)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1); }
      if (meets) a[at]++; // !
      else a[at]++;
    };`,
    'main.mjs': `import Pool from '${name}';
      const pool = new Pool({ filename: new URL('task.mjs', import.meta.url).href, minThreads: 2, maxThreads: 2 });
      const a = new Int32Array(new SharedArrayBuffer(64));
      for (let task = 0; task < 50; task++) a[1]++, await pool.run({ a, at: 1 });
      await Promise.all([1, 2].map((meets) => pool.run({ a, at: 0, meets })));
      await pool.destroy();`,
  },
});

const vitest = (pool) => ({
  packages: ['vitest'],
  files: {
    'writer.cjs': WRITER,
    'a.test.ts': `import { test } from 'vitest';\n${ESM}\ntype Moves = 'the lines';\ntest('t', async () => {\n${racing()}await new Promise((done) => w.on('exit', done));\n});`,
  },
  args: ['--', process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--pool', pool],
});

export const REAL_PROGRAMS = {
  CommonJS: { files: RACY, args: ['main.cjs'] },
  'a dependency, and a CommonJS file that is imported': {
    files: {
      'node_modules/dep/index.js': 'exports.bump = (a) => a[0]++; // !',
      'main.mjs': `${ESM}\nimport { bump } from 'dep';\nif (isMainThread) for (const a = new Int32Array(new SharedArrayBuffer(4)), r = { n: 2 }; r.n--; ) new Worker(import.meta.filename, { workerData: a });\nelse bump(workerData); // !`,
    },
  },
  'an eval worker made of a function': {
    files: {
      'main.mjs': `${ESM}\nfunction body() {\nrequire('worker_threads').workerData[0]++;\n}\n${racing('`(${body})()`', 'eval: true')}`,
    },
    also: ['[worker eval]:2'],
  },
  'an eval worker that is a module': {
    files: {
      'main.mjs': `${ESM}\n${racing(JSON.stringify(`${ESM}\n\nworkerData[0]++`), 'eval: true')}`,
    },
    also: ['[worker eval]:3'],
  },
  'a worker from a data URL': {
    files: {
      'main.mjs': `${ESM}\n${racing(`new URL(${JSON.stringify(`data:text/javascript,${ESM}workerData[0]++`)})`)}`,
    },
    also: ['[worker eval]:1'],
  },
  'a worker and a child process with environments of their own': {
    files: {
      'writer.cjs': WRITER,
      'racy.cjs': `${CJS}\n${racing(undefined, 'env: {}, execArgv: []')}`,
      'child.cjs': `require('child_process').execFileSync(process.execPath, ['racy.cjs'], { env: {} });`,
      'main.mjs': `import { fork } from 'node:child_process';\nfork('child.cjs', { env: { A: 'b=c' } });`,
    },
  },
  'code given to eval and Function': {
    files: {
      'writer.cjs': `${CJS}\nFunction('a', '\\na[0] = 1')(workerData); // !`,
      'main.mjs': `${ESM}\n${racing().replace('a[0] = 2', '(0, eval)("(a) => a[0]")(a)')}`,
    },
    also: ['[eval]:1', '[eval]:4'],
  },
  'a vm context': {
    files: {
      'writer.cjs': WRITER,
      'inner.js': racing().replace('a[0] = 2', 'a.fill(2)'),
      'main.mjs': `${ESM}\nimport vm from 'node:vm';\nimport fs from 'node:fs';\nvm.runInNewContext(fs.readFileSync('inner.js', 'utf8'), { Worker, Uint8Array }, process.cwd() + '/inner.js');`,
    },
  },
  Piscina: pool('piscina'),
  Tinypool: pool('tinypool'),
  'node --test': {
    files: {
      'writer.cjs': WRITER,
      'a.test.mjs': `import test from 'node:test';\n${ESM}\ntest('t', () => {\n${racing()}});`,
    },
    args: ['--', process.execPath, '--test'],
  },
  'Vitest, in processes': vitest('forks'),
  'Vitest, in threads': vitest('threads'),
  'TypeScript, compiled with a source map': {
    files: { 'main.mts': TYPED },
    build: ['main.mts', '--sourcemap', '--minify', '--outfile=out/main.mjs'],
    args: ['out/main.mjs'],
  },
  'TypeScript, through tsx': {
    packages: ['tsx'],
    files: {
      'writer.cjs': WRITER,
      'main.mts': `${ESM}\ninterface Moves {\n  the: 'lines';\n}\n${racing()}`,
    },
    args: ['--', process.execPath, '--import', 'tsx', 'main.mts'],
  },
  ...(process.features.typescript && {
    'TypeScript, as Node runs it': { files: { 'main.mts': TYPED }, args: ['main.mts'] },
  }),
};

export async function expectItsRace({ files, packages, build, args = ['main.mjs'], also = [] }) {
  const cwd = project(files, packages);
  if (build)
    execFileSync(path.join(ROOT, 'node_modules/.bin/esbuild'), build, { cwd, stdio: 'pipe' });
  const { code, findings, stdout, stderr } = await checked(cwd, args);
  expect(named(findings, 'race'), stdout + stderr).toEqual([...marked(files), ...also].sort());
  expect(code).toBe(66);
  expect(stderr).not.toMatch(/Warning|Error|rewritten/);
}
