// Real runs of each form. A step that waits has a rate that no machine can exceed.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CHECK_CACHE } from '../support/check.js';
import { counterlab, ROOT } from '../support/cli.js';
import { SHARED_WORDS } from '../support/modules.js';
import { QUICK, runModule } from '../support/run-module.js';

const SPIN =
  'const spin = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); };';
const byName = ({ variants }) => Object.fromEntries(variants.map((one) => [one.name, one]));

test('promises are awaited, from steps and from every hook, however they are made', async () => {
  const text = `${SPIN}
    const later = (make) => new Promise(setImmediate).then(make);
    const add = (words) => { spin(0.02); Atomics.add(words, 0, 1); };
    const hooks = {
      ${SHARED_WORDS},
      total: (words) => later(() => words[0]),
    };
    let turn = 0;
    export const variants = {
      marked: { ...hooks, async step(words) { await null; add(words); } },
      thenable: { ...hooks, step: (words) => ({ then(done) { add(words); done(); } }) },
      sometimes: { ...hooks, step: (words) => (++turn % 3 ? add(words) : later(() => add(words))) },
      hooks: {
        ...hooks,
        setup: (context) => later(() => hooks.setup(context)),
        attach: (words) => later(() => ({ words, steps: 0 })),
        step(state) { spin(0.02); state.steps++; },
        finish: ({ words, steps }) => later(() => Atomics.add(words, 0, steps)),
      },
    };`;
  const { code, stderr, result } = await runModule({ 'mine.mjs': text }, [
    ...QUICK,
    '--threads',
    '1',
    '--json',
  ]);
  expect(code, stderr).toBe(0);
  expect(Object.keys(byName(result))).toEqual(['marked', 'thenable', 'sometimes', 'hooks']);
  for (const { checked, median, latency } of result.variants) {
    expect([checked, median <= 51_000]).toEqual([true, true]);
    expect(latency?.medianNs ?? Infinity).toBeGreaterThan(15_000);
  }
});

test('a wrong total fails the run, and every variant keeps its figures', async () => {
  const text = `const right = { ${SHARED_WORDS}, step: (words) => Atomics.add(words, 0, 1), total: (words) => words[0] };
    let turns = 0;
    export const variants = { late: { ...right, total: (words) => words[0] + (++turns === 8) }, right };`;
  const flags = [...QUICK, '--threads', '1', '--threshold', '99', '--json'];
  const { code, stderr, result } = await runModule({ 'mine.mjs': text }, flags);
  const { late, right } = byName(result);
  expect([code, right.wrongTotal]).toEqual([1, undefined]);
  expect(late.wrongTotal.total - late.wrongTotal.expected).toBe(1);
  expect(Math.min(late.median, right.median)).toBeGreaterThan(0);
  expect(stderr).toMatch(/^counterlab: the job failed \(inexact\): late gave the total \d+,/);
  expect(stderr).not.toMatch(/No regression/);
});

test('work goes between steps, with promises too', async () => {
  const files = { 'mine.mjs': 'export const variants = { plain() {}, async awaited() {} };' };
  const { result } = await runModule(files, [
    ...QUICK,
    '--threads',
    '1',
    '--work-ns',
    '10000',
    '--json',
  ]);
  for (const { median, shape } of result.variants) {
    expect(shape.workNs.asked).toBe(10_000);
    expect(median).toBeLessThan(1e6);
  }
});

test.concurrent.each([
  ['batched-counter.mjs', [], ['atomic', 'batched']],
  ['async-locks.mjs', ['--threads', '1'], ['async-mutex', 'Mutex']],
  ['queues.mjs', [], ['ringbuf.js', 'Channel']],
  [
    'two-functions.ts',
    ['--threads', '2,1'],
    ['withSet', 'withIndexOf'].flatMap((name) => [`${name} on 2 threads`, `${name} on 1 thread`]),
  ],
])('the example %s runs', async (file, flags, names) => {
  const args = ['run', `examples/${file}`, ...QUICK, ...flags, '--json'];
  const { code, stdout, stderr } = await counterlab(args, { cwd: ROOT, env: CHECK_CACHE });
  expect(code, stderr).toBe(0);
  expect(Object.keys(byName(JSON.parse(stdout)))).toEqual(names);
});

test("the manual's module with roles gives each role's rate", async () => {
  const [, text] = /```js\n([^]*?)```/.exec(
    readFileSync(path.join(ROOT, 'docs/your-code.md'), 'utf8'),
  );
  const { code, stdout } = await runModule({ 'queue.mjs': text }, [...QUICK, '--threads', '3']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/queue +send +2 +\d.*\nqueue +receive +1 +\d/);
});

test('a role that polls is warned of, unless it returns false', async () => {
  const text = `let polls = 0;
    const poll = () => (++polls % 4 ? undefined : 7);
    export const variants = { counted: { roles: { poll } }, skipped: { roles: { poll: () => poll() ?? false } } };`;
  const { result } = await runModule({ 'mine.mjs': text }, [...QUICK, '--threads', '1', '--json']);
  expect(result.warnings.filter(({ code }) => code === 'empty-results')).toMatchObject([
    { message: expect.stringMatching(/poll of counted returned nothing from 75%/) },
  ]);
});
