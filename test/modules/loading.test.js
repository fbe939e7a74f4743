// Modules in each language and format, under `run` and under `check`.
import ts from 'typescript';
import { expect, test } from 'vitest';
import { checked, named, project } from '../support/check.js';
import { SHARED_WORDS } from '../support/modules.js';
import { QUICK, runModule } from '../support/run-module.js';

const compiled = (text) =>
  ts.transpileModule(text, { compilerOptions: { module: 'commonjs' } }).outputText;
const TYPED = {
  'bench.ts': `import { Mutex } from 'counterlab/sync';
    import { twice } from './twice.js';
    import { Size } from '@/size';
    const size: Size = await Promise.resolve(Size.Big);
    export const variants = { a: (): number => twice(size), b: () => Mutex.BYTES };`,
  'twice.ts': 'export const twice = (value: number): number => 2 * value;',
  'src/size.ts': 'export enum Size { Big = 9 }',
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
};

test.concurrent.each([
  ['TypeScript', TYPED, ['a', 'b']],
  ['TypeScript in CommonJS', { 'mine.cts': 'module.exports = (): number => 1;' }, ['mine']],
  [
    'CommonJS',
    { 'mine.js': 'module.exports = { variants: { a() {}, b: { step() {} } } };' },
    ['a', 'b'],
  ],
  ['a compiled ES module', { 'mine.cjs': compiled('export default () => 1;') }, ['mine']],
])('%s is measured', async (_, files, names) => {
  const { code, stderr, result } = await runModule(files, [...QUICK, '--threads', '1', '--json']);
  expect(code, stderr).toBe(0);
  expect(result.variants.map(({ name }) => name)).toEqual(names);
});

test.concurrent(
  "TypeScript stays an ES module, and an old checkout's paths lead to its own files",
  async () => {
    const side = (folder, name) => ({
      [`${folder}bench.ts`]: `import * as barrel from '@/index';
      const isLinked = Object.getOwnPropertyDescriptor(barrel, 'name').get === undefined;
      export default { name: isLinked && barrel.name, step() {} };`,
      [`${folder}src/index.ts`]: "export * from './name.js';",
      [`${folder}src/name.ts`]: `export const name: string = '${name}';`,
      [`${folder}tsconfig.json`]: TYPED['tsconfig.json'],
    });
    const flags = [...QUICK, '--threads', '1', '--against', '.base/bench.ts', '--json'];
    const { result } = await runModule(
      { ...side('', 'after'), ...side('.base/', 'before') },
      flags,
    );
    expect(result.variants.map(({ name }) => name)).toEqual(['before', 'after']);
  },
);

test.concurrent('a throw in TypeScript names its line', async () => {
  const text = 'type A = 1;\n\ninterface B {\n  a: A;\n}\nexport default (b: B): A => b.a;';
  expect((await runModule({ 'mine.ts': text })).stderr).toMatch(
    /threw in step: TypeError.*\n\n.*mine\.ts:6:/,
  );
});

test.concurrent(
  'check finds the race in a TypeScript module, and quotes its own line',
  async () => {
    const text = `setInterval(() => {}, 1000);
export default { step(words: Int32Array): void { words[0]++; }, ${SHARED_WORDS} };`;
    const { code, findings } = await checked(project({ 'mine.ts': text }), ['mine.ts']);
    expect([code, named(findings, 'race')]).toEqual([66, ['mine.ts:2']]);
    expect(findings[0].sites[0].source).toContain('words: Int32Array');
  },
);

test.concurrent('check passes roles that block, with nothing left unwatched', async () => {
  const text = `import { Channel } from 'counterlab/sync';
    export const variants = { queue: {
      setup: () => new Channel(4).handle,
      attach: (handle) => Channel.from(handle),
      roles: { send: (channel) => channel.send(1), receive: (channel) => channel.receiveAsync() },
    } };`;
  expect(await checked(project({ 'mine.ts': text }), ['mine.ts'])).toMatchObject({
    code: 0,
    findings: [],
    gaps: [],
  });
});

test.concurrent(
  "check calls a program's function only if it is told that it is a module",
  async () => {
    const cwd = project({
      'mine.cjs': `module.exports = () => { throw new Error('called'); };
      if (require.main === module) console.log('main', process.argv.length);`,
    });
    expect(await checked(cwd, ['mine.cjs'])).toMatchObject({ code: 0, stdout: 'main 2\n' });
    expect(await checked(cwd, ['--threads', '2', 'mine.cjs'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('mine.cjs threw in step: Error: called'),
    });
  },
);

test.concurrent('check fails a module whose total is wrong', async () => {
  const cwd = project({
    'mine.cjs': 'module.exports = { setup() {}, step() {}, total: () => 0 };',
  });
  expect(await checked(cwd, ['mine.cjs'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('gave the total 0'),
  });
  expect((await checked(cwd, ['mine.cjs', '--threads', '4'])).stderr).toMatch(/takes no arguments/);
});
