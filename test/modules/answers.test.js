// What is made of modules and their flags, and what is said of them at made-up rates.
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { inMarkdown } from '../../dist/cli/output/markdown.js';
import { inTerminal } from '../../dist/cli/output/result.js';
import { Gate } from '../../dist/cli/regression/gate.js';
import { moduleComparison } from '../../dist/cli/run/modules/comparison.js';
import { readingsOf } from '../../dist/lib/analysis/regression/readings.js';
import { toCsv } from '../../dist/lib/report/csv/csv.js';
import { layOutResult } from '../../dist/lib/report/layout/layout.js';
import { CompareResultSchema } from '../../dist/lib/result/results.js';
import { resultOf } from '../../dist/lib/run/run.js';
import { sweepOfThreads, threadCountsIn } from '../../dist/lib/spec/thread-sweep.js';
import { project } from '../support/check.js';
import { figuresAt, measuredAt } from '../support/measured.js';

const ONE = 'export default function named() {}';
const TWO = 'export const variants = { a() {}, b() {} };';
const ROLES = 'export default { roles: { a() {}, b() {}, c() {} } };';
const COUNTER = 'export default { step() {}, total: () => 0 };';

function specOf(text, { old, against, threadCounts, name = 'mine.mjs', ...changes } = {}) {
  const folder = project({ [name]: text, 'old.mjs': old ?? '' });
  const baselines = old ? [path.join(folder, 'old.mjs')] : against;
  return moduleComparison({ file: path.join(folder, name), baselines, threadCounts, changes });
}

/** `rates` are in millions, and `more` has further figures by name. */
async function told(text, options, rates, { more = {}, ...machine } = {}) {
  const figures = figuresAt(await specOf(text, options), (_, at) => rates[at] * 1e6, machine);
  for (const one of figures.variants) Object.assign(one, { checked: false }, more[one.name]);
  return CompareResultSchema.parse(resultOf(await specOf(text, options), figures));
}

test.each([
  [ONE, {}, ['mine 2']],
  [ONE, { against: ['mutex'] }, ['mutex 2', 'mine 2']],
  [COUNTER, {}, ['atomic 2', 'mine 2']],
  [COUNTER, { threadCounts: [4, 1] }, ['mine on 4 threads 4', 'mine on 1 thread 1']],
  [TWO, { old: TWO }, ['a (old) 2', 'b (old) 2', 'a (new) 2', 'b (new) 2']],
  [ROLES, {}, ['mine 3']],
])('%s with %j compares %j', async (text, options, variants) => {
  const spec = await specOf(text, options);
  expect(spec.variants.map(({ name, threads }) => `${name} ${threads}`)).toEqual(variants);
});

test.each([
  ['export function a() {} export function b() {}', {}, /export const variants = { a, b }$/],
  ['export const variants = [() => {}];', {}, /variants must be an object/],
  ['export default function* () {}', {}, /must not have a generator/],
  ['export const variants = { a() {}, b: 5 };', {}, /variant "b" of .* must be a function/],
  ['export const variants = {};', {}, /no entries in its variants/],
  ['export default { step() {}, total: 5 };', {}, /a function as "total", not 5/],
  ['export default { step() {}, roles: { a() {} } };', {}, /step or roles, not both/],
  ['export default { roles: [() => {}] };', {}, /roles as { name: step/],
  ['throw new Error("no settings");', {}, /cannot be loaded: Error: no settings\n\n.*mine.mjs:1/],
  [ROLES, { threadCounts: [2, 4] }, /--threads must be 3 or more .* each role/],
  [TWO, { threadCounts: [1, 2, 3, 4, 5, 6, 7, 8, 9] }, /at most 16, not 9 × 2/],
  [COUNTER, { readShare: 0.5 }, /readShare cannot be set for a module/],
])('%s with %j is refused', (text, options, message) =>
  expect(specOf(text, options)).rejects.toThrow(message),
);

describe('a lone function', () => {
  test('gets its rate and its cost, and is said to be unchecked', async () => {
    const { answer, findings } = await told(ONE, {}, [4]);
    expect(answer).toEqual({
      choice: 'mine',
      text: 'mine takes 4.00 M steps a second on 2 threads: 500 ns for a step.',
    });
    expect(findings).toEqual([expect.stringMatching(/^Nothing was checked in mine/)]);
  });

  test('gets no figure in its answer from a machine that was too busy', async () => {
    const { answer, warnings } = await told(ONE, {}, [4], { unmeasured: ['mine'] });
    expect([answer.choice, warnings[0].code]).toEqual([null, 'disturbed']);
  });

  test('cannot be held to a threshold', async () => {
    const spec = await specOf(ONE);
    expect(() => Gate.for([], '5').limit(spec, {})).toThrow(/--threshold needs something/);
  });
});

test('of two level variants the first is chosen, and neither is called newer', async () => {
  expect((await told(TWO, {}, [4, 4])).answer.text).toMatch(/^Use a, which came first/);
});

test('a step like an empty one is flagged in the answer too', async () => {
  const more = { a: { emptyRate: 1.1e9 }, b: { emptyRate: 1.1e9 } };
  const { answer, warnings } = await told(TWO, {}, [1000, 200], { more });
  expect(answer.text).toMatch(/\. a could not be told from an empty step/);
  expect(warnings).toMatchObject([{ code: 'empty-step', message: expect.stringMatching(/^a /) }]);
});

test('a wrong variant is marked, never chosen, and of no use to diff', async () => {
  const more = { a: { checked: true, wrongTotal: { total: '9', expected: '8' } } };
  const result = await told(TWO, { name: "it's mine.mjs" }, [9, 1], { more });
  expect(result.answer.choice).toBe('b');
  expect(result.answer.text).toMatch(
    /a gave a wrong total.*counterlab check --threads 2 '.*it'\\''s mine.mjs'`/,
  );
  expect(inTerminal(layOutResult(result))).toMatch(/\na \(wrong\) +9.00 M/);
  expect(toCsv(result)).toMatch(/,total\r?\n.*,wrong\r?\n.*,unchecked/);
  expect(() => readingsOf({ file: 'new.json', result })).toThrow(
    /new.json is from a run that failed/,
  );
});

test('a total of 0 is not taken for a race', async () => {
  const more = { mine: { wrongTotal: { total: '0', expected: '8' } } };
  const { answer, warnings } = await told(ONE, {}, [1], { more });
  expect(answer).toEqual({ choice: null, text: 'It did not give the right total.' });
  expect(warnings[0].message).toMatch(/its own copy of the file/);
});

test('against an old file, each variant is shown beside its namesake', async () => {
  const table = inTerminal(layOutResult(await told(TWO, { old: TWO }, [9, 1, 9, 1])));
  expect(table).toMatch(/\nb \(new\) .* 1.00× +same/);
});

test('a lead that starves a role is said to', async () => {
  const roles = (write) => ({
    roles: [
      { name: 'read', threads: 1, share: 1 - write, emptyShare: 0 },
      { name: 'write', threads: 1, share: write, emptyShare: 1 },
    ],
  });
  const result = await told(TWO, {}, [10, 2], { more: { a: roles(0.01), b: roles(0.5) } });
  expect(result.answer.text).toMatch(/^Use a: .* Its role write is only 0.100× as fast as in b\.$/);
  expect(result.variants[1].roles[1].opsPerSecond / 1e6).toBeCloseTo(1, 2);
});

describe('a sweep of threads', () => {
  const threadCounts = [1, 2, 4];
  const waiting = { more: { 'mine on 2 threads': { cpuShare: 0.05 } } };

  test.each([
    [
      [1, 2, 2],
      {},
      2,
      /^mine stops scaling at 2 threads \(2.00× as fast as on 1\), since there are only 2 cores\.$/,
    ],
    [[1, 2, 4], { cores: 4 }, 4, /^mine still gains at 4 threads \(4.00× [^`]*$/],
    [
      [1, 2, 1.5],
      { cores: 4 },
      2,
      /stops scaling at 2 .*: on 4 it is 0.750× as fast.*`counterlab check --threads 4 \S+mine.mjs`/,
    ],
    [
      [1, 0.3, 0.3],
      {},
      1,
      /^mine stops scaling at 1 thread: on 2 it is 0.300× as fast.*counterlab check --threads 2/,
    ],
    [
      [1, 2, 2],
      { cores: 4, noisy: ['mine on 4 threads'] },
      2,
      /was not shown to gain past 2 .* inconclusive/,
    ],
    [
      [1, 2, 4],
      { ...waiting, unmeasured: ['mine on 4 threads'] },
      2,
      /^mine could not be measured past 2/,
    ],
  ])('at %j with %j is best on %d', async (rates, machine, best, text) => {
    const { answer } = await told(ONE, { threadCounts }, rates, machine);
    expect(answer).toEqual({
      choice: expect.stringContaining(`on ${best} `),
      text: expect.stringMatching(text),
    });
  });

  test('never chooses code that was wrong on more threads', async () => {
    const more = { 'a on 2 threads': { wrongTotal: { total: '5', expected: '8' } } };
    const { answer } = await told(TWO, { threadCounts: [1, 2] }, [9, 9, 1, 2], { more });
    expect(answer.choice).toBe('b on 2 threads');
  });

  test("does not widen a lead because the rival's gain is in doubt", async () => {
    const noisy = ['b on 2 threads'];
    const { answer } = await told(TWO, { threadCounts: [1, 2] }, [9, 18, 1, 1.5], { noisy });
    expect(answer.text).toMatch(/^Use a on 2 threads: it is 12.0× as fast as b on 2 threads/);
  });

  test("sets each function's best against the other's, and draws both", async () => {
    const result = await told(TWO, { threadCounts }, [1, 2, 2, 6, 3, 3]);
    expect(result.answer.text).toMatch(
      /^Use b on 1 thread: it is 3.00× as fast as a on 2 threads\. a stops .*; b stops /,
    );
    const parts = layOutResult(result);
    expect(inTerminal(parts)).toMatch(/Scaling of b\n[^]*●[^]* 1.00 +0.500 +0.500\n +1 +2 +4\n/);
    expect(inMarkdown(parts)).toMatch(/#### Scaling of a\n[^]*\| 2 \| 2.00× \|.*faster/);
  });

  test.each([
    [{ preset: 'counter', strategy: 'mutex' }, ['mutex']],
    [{ kind: 'sum', rounds: 6 }, ['local']],
    [{ preset: 'false-sharing' }, ['false-shared', 'padded']],
  ])('takes %j, and offers no check', (request, names) => {
    const result = measuredAt(sweepOfThreads(request, threadCountsIn('1, 2')), () => 1e6);
    expect(result.variants.map(({ name }) => name)).toEqual(
      names.flatMap((name) => [`${name} on 1 thread`, `${name} on 2 threads`]),
    );
    expect(result.answer.text).toMatch(/stops scaling at 1 thread[^`]*$/);
  });

  test.each([
    ['counter', '1,1', /must not repeat/],
    ['counter', '1,', /--threads must be a whole number/],
    ['scaling', '1,2', /set by every variant/],
    ['real-work', '1,2', /takes a list only for/],
    ['lost-updates', '2,4', /takes a list only for/],
  ])('refuses %s on %s', (preset, list, message) => {
    expect(() => sweepOfThreads({ preset }, threadCountsIn(list))).toThrow(message);
  });
});

test.each([
  ['its namesake', TWO, { old: TWO }, [1, 9, 1, 9], 'pass', []],
  ['its namesake', TWO, { old: TWO }, [1, 9, 1, 5], 'regression', ['b (new) against b (old)']],
  [
    'nothing, if it is new',
    TWO.replace('b()', 'c() {}, b()'),
    { old: TWO },
    [5, 5, 5, 1, 5],
    'pass',
    [],
  ],
  [
    'nothing, if it was renamed',
    TWO.replace('b()', 'c()'),
    { old: TWO },
    [1, 1, 1, 1],
    'unsure',
    [],
  ],
  ['no default export', TWO, { old: ONE }, [9, 9, 1], 'unsure', []],
  ['as many threads', ONE, { old: ONE, threadCounts: [1, 2] }, [1, 2, 1, 2], 'pass', []],
  ['those before it', TWO, {}, [2, 1], 'regression', ['b against a']],
])('a check holds a variant to %s', async (_, text, options, rates, outcome, regressions) => {
  expect(Gate.for([], '5').check(await told(text, options, rates))).toMatchObject({
    outcome,
    regressions,
  });
});
