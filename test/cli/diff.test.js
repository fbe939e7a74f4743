import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { counterlabHere } from '../support/in-process.js';
import { scratchFolder } from '../support/processes.js';
import { SAVED } from '../support/saved.js';

const real = SAVED['false-sharing'].result;

/** A real result, with steady samples: `factor` times the usual for padded. */
function resultAt(factor, changes = {}) {
  const variants = real.variants.map((variant, index) => ({
    ...variant,
    unusedRounds: [],
    samples: Array.from({ length: 12 }, (_, round) => (1000 + round) * (index === 1 ? factor : 1)),
  }));
  return { ...real, variants, roundTripNs: [], warnings: [], ...changes };
}

/** An array becomes a folder of runs. */
function save(file, content) {
  if (!Array.isArray(content))
    return writeFileSync(file, Buffer.isBuffer(content) ? content : JSON.stringify(content));
  mkdirSync(file);
  content.forEach((run, index) =>
    save(path.join(file, `${index}.${index ? 'json' : 'JSON'}`), run),
  );
  for (const stray of ['README.md', '._0.json']) writeFileSync(path.join(file, stray), 'no run');
}

function diff(old, current, ...flags) {
  const files = [old, current].map((content, index) => {
    const file = path.join(scratchFolder(), `${index}.json`);
    save(file, content);
    return file;
  });
  return counterlabHere(['diff', ...files, ...flags]);
}

const diffed = async (...args) => JSON.parse((await diff(...args, '--json')).stdout);
const runsAt = (...factors) => factors.map((factor) => resultAt(factor));

test.each([
  [1, [], 0],
  [2, [], 0],
  [0.97, [], 0],
  [0.92, [], 4],
  [0.92, ['--allow-unsure'], 0],
  [0.8, [], 1],
  [0.8, ['--allow-unsure'], 1],
  [0.8, ['--threshold', '30%'], 0],
  [0.91, ['--threshold', '2'], 1],
])('a change to %d× with %j exits with %d', async (factor, flags, code) => {
  const ran = await diff(resultAt(1), resultAt(factor), ...flags);
  const first =
    code === 1 ? /^Regression: padded/ : factor === 0.92 ? /^Cannot tell/ : /^No regression/;
  expect([ran.code, ran.stdout]).toEqual([code, expect.stringMatching(first)]);
  expect(ran.stdout).not.toContain('!');
});

test('beside a module, a built-in strategy decides nothing', async () => {
  const withModule = (at, factor) => {
    const result = resultAt(factor);
    const { spec } = result.variants[at];
    result.variants[at].spec = { ...spec, strategy: 'custom', module: 'file:///mine.mjs' };
    return result;
  };
  expect((await diff(withModule(0, 1), withModule(0, 0.5))).code).toBe(0);
  expect((await diff(withModule(1, 1), withModule(1, 0.5))).code).toBe(1);
});

test('a drop inside the noise is neither a regression nor a pass', async () => {
  const noisy = (samples) => resultAt(1, { variants: [{ ...real.variants[0], samples }] });
  expect((await diff(noisy([1, 5, 9, 10, 20, 30]), noisy([2, 4, 6, 8, 22, 28]))).code).toBe(4);
});

test('one run a side says what it cannot know, and claims nothing that drift could do', async () => {
  const { changes, notes } = await diffed(resultAt(1), resultAt(0.93));
  expect(changes[1]).toMatchObject({ verdict: 'inconclusive' });
  expect(notes).toEqual([expect.stringMatching(/so few runs, diff cannot see/)]);
});

test.each([
  ['steady runs that fell', [1, 1.01, 0.99], [0.85, 0.86, 0.84], 'significant', ['padded']],
  ['steady runs', [1, 1.01, 0.99], [0.99, 1, 1.02], 'below-min-difference', []],
  ['runs that scatter as far', [1, 1.3, 0.8], [0.85, 1.1, 0.6], 'inconclusive', []],
])('folders of %s', async (_, old, current, reason, regressions) => {
  expect(await diffed(runsAt(...old), runsAt(...current))).toMatchObject({
    changes: [{}, { reason, oldRuns: 3, newRuns: 3 }],
    notes: [],
    regressions,
  });
});

test('a run with too little clean time is left out of its folder, and alone gets no verdict', async () => {
  const spoilt = resultAt(0.3);
  for (const variant of spoilt.variants) variant.unusedRounds = [0, 1, 2, 3, 4, 5, 6];
  const { changes } = await diffed(runsAt(1, 1), [...runsAt(1, 1), spoilt]);
  expect(changes[1]).toMatchObject({ ratio: 1, newRuns: 2 });
  expect(await diffed(resultAt(1), spoilt)).toMatchObject({
    changes: [{}, { verdict: 'unmeasured' }],
    outcome: 'unsure',
    regressions: [],
  });
});

test('a change that a move to other cores could explain is no regression', async () => {
  const probed = (factor, ns) => resultAt(factor, { roundTripNs: [ns, ns, ns] });
  expect(await diffed(probed(1, 100), probed(0.6, 400))).toMatchObject({
    warnings: [{ code: 'unstable', message: expect.stringContaining('100 ns, and then 400 ns') }],
    regressions: [],
  });
  expect((await diffed(probed(1, 400), probed(0.6, 400))).regressions).toEqual(['padded']);
});

test('one run in a like state is enough for the scatter between runs to decide', async () => {
  const probed = (factor, ns) => resultAt(factor, { roundTripNs: Array(8).fill(ns) });
  const slower = Array(4).fill(probed(0.5, 400));
  const old = Array(3).fill(probed(1, 100));
  expect((await diffed([...old, probed(1, 100)], slower)).outcome).toBe('unsure');
  expect((await diffed([...old, probed(1, 400)], slower)).regressions).toEqual(['padded']);
});

test('the Markdown form has the conclusion, a table and the exit code', async () => {
  expect(await diff(runsAt(1, 1.01), runsAt(0.5, 0.51), '--markdown')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /^\*\*Regression: padded.*\*\*\n\n\| variant .*\n\| --- .*\n.*\n\| padded \| 2, 2 \|.*0.502×.*slower \|/,
    ),
  });
});

test('different hosts and disturbed runs are warned of', async () => {
  const other = resultAt(1, {
    host: { ...real.host, cpu: 'Another CPU' },
    warnings: [{ code: 'disturbed', message: 'Busy.' }],
  });
  const { warnings } = JSON.parse((await diff(resultAt(1), other, '--json')).stdout);
  expect(warnings).toMatchObject([
    { code: 'hosts-differ', message: expect.stringContaining('Another CPU') },
    { code: 'disturbed' },
  ]);
});

test('a variant on one side only is no pass, and nor are two single runs', async () => {
  const fewer = resultAt(1, { variants: resultAt(1).variants.slice(1) });
  expect((await diffed(resultAt(1), fewer)).warnings).toEqual([
    { code: 'unmatched', message: 'false-shared is in only one of the two.' },
  ]);
  const renamed = resultAt(1, { variants: [{ ...real.variants[0], name: 'other' }] });
  for (const current of [fewer, renamed])
    expect(await diff(resultAt(1), current)).toMatchObject({
      code: 4,
      stdout: expect.stringMatching(/^Cannot tell: only one side has .*false-shared/),
    });
  const single = JSON.parse(
    (await counterlabHere(['run', 'counter', '--ops', '1000', '--json'])).stdout,
  );
  const { outcome, warnings } = await diffed(single, single);
  expect([outcome, warnings[0].code]).toEqual(['unsure', 'single-run']);
});

test.each([
  [['no-wait', '--trials', '1'], /is a lesson result, which has no throughput/],
  [['counter', '--ops', '0'], /is a run with no operations/],
])('the result of %j cannot be compared', async (args, message) => {
  const result = JSON.parse((await counterlabHere(['run', ...args, '--json'])).stdout);
  expect(await diff(result, result)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

test("a saved result's text cannot steer the terminal", async () => {
  const warnings = [{ code: 'disturbed', message: 'Busy.\u001b[2J\u009b\r' }];
  for (const flags of [[], ['--markdown']]) {
    const { stdout } = await diff(resultAt(1), resultAt(1, { warnings }), ...flags);
    expect(stdout).toContain('Busy.');
    expect(stdout).not.toMatch(/[^\P{Cc}\n]/u);
  }
});

test('a whole job, saved as PowerShell saves it, is read too', async () => {
  const job = Buffer.from(
    `\uFEFF${JSON.stringify({ id: 'x', result: resultAt(0.5) }, null, 2).replaceAll('\n', '\r\n')}`,
    'utf16le',
  );
  expect((await diff(resultAt(1), job)).code).toBe(1);
});

test.each([
  [() => ({ kind: 'compare' }), /is not a result/],
  [() => resultAt(1, { version: 3 }), /later counterlab/],
  [() => resultAt(0), /not above 0/],
  [() => Array(201).fill({}), /holds 201 .json files/],
  [() => [], /holds no .json file/],
  [() => [resultAt(1), {}], /1.json is not a result/],
])('what cannot be compared exits with 2: %# %s', async (current, message) => {
  expect(await diff(resultAt(1), current())).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
