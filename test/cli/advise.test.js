import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import '../support/hurry.js';
import { advise } from '../../dist/lib/report/advice/advise.js';
import { codeFor } from '../../dist/lib/report/advice/code.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { fitToCores } from '../../dist/lib/spec/check/fit.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { adviceRequest, NEEDS } from '../../dist/lib/spec/needs.js';
import { Arena } from '../../dist/lib/sync/index.js';
import { recycledSlots } from '../../dist/lib/sync/threads/slots.js';
import { ROOT } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';
import { measuredAt } from '../support/measured.js';
import { scratchFolder } from '../support/processes.js';
import { SAVED } from '../support/saved.js';

/** Runs it as a project that has installed counterlab would, and gives what it prints and promises. */
function runProgram(code) {
  const folder = scratchFolder();
  mkdirSync(path.join(folder, 'node_modules'));
  symlinkSync(ROOT, path.join(folder, 'node_modules/counterlab'), 'junction');
  writeFileSync(path.join(folder, 'counter.mjs'), code);
  const printed = execFileSync(process.execPath, ['counter.mjs'], {
    cwd: folder,
    encoding: 'utf8',
    timeout: 30_000,
  });
  return [printed.trim(), /console\.log\(.*\); \/\/ (.+)/.exec(code)[1]];
}

test.each(
  Object.entries(NEEDS).flatMap(([need, { inMemory }]) => inMemory.map((one) => [need, one])),
)('the code for %s by %s prints what it says', (need, choice) => {
  for (const threads of [choice === 'owner' ? 2 : 1, 3]) {
    const [printed, promised] = runProgram(codeFor(need, choice, threads));
    expect(printed).toBe(promised);
  }
});

test('an owner is printed as it was measured: with a Baton for one client', () => {
  expect(
    [2, 3].map(
      (threads) => /import { (\w+) } from 'counterlab/.exec(codeFor('value', 'owner', threads))[1],
    ),
  ).toEqual(['Baton', 'Channel']);
});

test.each([
  ['striped', (handle) => handle.stripes],
  ['per-thread', (handle) => recycledSlots(handle.threads, handle).used],
])(
  'a read of %s pays for the threads that were asked, though fewer run',
  async (name, cellsRead) => {
    const spec = fitToCores(parseSpec(adviceRequest('total', { threads: 64, readShare: 0.1 })), 2);
    const variant = spec.variants.find(({ strategy }) => strategy === name);
    const { default: kernel } = await import(`../../dist/lib/engine/kernels/counter/${name}.js`);
    const arena = new Arena(2 ** 16);
    const handle = kernel.share((bytes) => arena.allocate(bytes), variant);
    expect([variant.threads, cellsRead(handle)]).toEqual([2, 64]);
  },
);

test('in Markdown, advice has its runner-up, a program that runs, and the waits', () => {
  const stdout = comparisonInMarkdown(SAVED.advice.result);
  expect(stdout).toMatch(/^\*\*Use .*\*\*\n\nFor .*\n\nThe runner-up[^]*\| one operation \|/);
  const [printed, promised] = runProgram(stdout.match(/^ {4}.*$/gm).join('\n'));
  expect(printed).toBe(promised);
});

test.each([
  ['total', {}, 'atomic per-thread striped local mutex'],
  ['total', { readShare: '0.01' }, 'atomic per-thread striped mutex'],
  ['total', { readShare: '0' }, 'atomic per-thread striped local mutex'],
  ['value', {}, 'atomic mutex cas owner'],
  ['limit', {}, 'cas mutex'],
  ['several', {}, 'mutex spinlock owner'],
  ['several', { threads: '1' }, 'mutex spinlock'],
])('%s with %j measures %s', (need, answers, strategies) => {
  const spec = parseSpec(adviceRequest(need, answers));
  expect(spec.variants.map(({ strategy }) => strategy).join(' ')).toBe(strategies);
  expect(parseSpec(JSON.parse(JSON.stringify(spec)))).toEqual(spec);
});

describe('the choice follows the numbers', () => {
  const adviceAt = (need, rates, machine) =>
    advise(
      need,
      measuredAt(adviceRequest(need, {}), (_, index) => rates[index] * 1e6, machine),
    );

  test('a strategy that could not be measured is neither chosen nor called a tie', () => {
    const { choice, reason, tiedWith, runnerUp } = adviceAt('total', [1, 8, 6, 2, 9], {
      spoilt: ['atomic', 'mutex'],
    });
    expect([choice, tiedWith, runnerUp.strategy]).toEqual(['per-thread', [], 'striped']);
    expect(reason).toMatch(/^(?!.*tie).*of those that can be advised.*leaves out atomic and mutex/);
  });

  test('a gap that too few rounds deny a verdict is no tie', () => {
    const measured = measuredAt(adviceRequest('limit', {}), (_, index) => [1e6, 9e6][index]);
    Object.assign(measured.pairs[0], { verdict: 'same', reason: 'inconclusive' });
    // Too few for a lead to hold through the stretches, so only the interval can decide.
    for (const { samples } of measured.variants) samples.length = 5;
    expect(advise('limit', measured)).toMatchObject({ choice: 'mutex', tiedWith: [] });
  });

  test('a tie for want of evidence gives the medians, its cause and both sides of the doubt', () => {
    const { reason, runnerUp } = adviceAt('value', [1, 0.9, 0.8, 0.7], {
      noisy: ['mutex', 'cas', 'owner'],
      warnings: [{ code: 'unstable' }],
    });
    expect(reason).toMatch(
      /no winner was shown.*mutex \(0.897×\), cas \(0.798×\) and owner \(0.698×\)/,
    );
    expect(reason).toContain('shown to beat. The machine changed during the run');
    expect(runnerUp.cost).toMatch(/could cost you up to \d+% or gain you up to/);
    const level = adviceAt('limit', [1, 1], { warnings: [{ code: 'unstable' }] });
    expect(level.reason).not.toContain('The machine changed');
  });

  test('the slowest runner-up still does something', () => {
    expect(adviceAt('limit', [300, 1]).runnerUp.cost).toContain('about 99%');
  });

  test('one that is ruled out is not held out as a gain', () => {
    expect(adviceAt('several', [1, 2, 3], { cores: 1 }).runnerUp.cost).toBe(
      'There is no runner-up that you could use.',
    );
  });

  test('work inside a swap gets a loop with room for it, and a warning', () => {
    const request = adviceRequest('limit', { holdNs: 50 });
    const { code, reason } = advise(
      'limit',
      measuredAt(request, () => 1e6),
    );
    expect([code, reason]).toEqual([
      expect.stringContaining('Your work goes here'),
      expect.stringContaining('no side effects'),
    ]);
    expect(runProgram(code)).toEqual(['1000n', '1000n']);
  });

  test('a clear winner, and what the runner-up costs', () => {
    const { choice, reason, tiedWith, runnerUp, code } = adviceAt('total', [1, 8, 6, 2, 1]);
    expect([choice, tiedWith, runnerUp.strategy]).toEqual(['per-thread', [], 'striped']);
    expect(reason).toMatch(/^(?!.*tie).*per-thread is the fastest/);
    expect(runnerUp.cost).toMatch(/0.750× as fast.*cost you about 25%/);
    expect(code).toContain('new ThreadCounter()');
  });

  test.each([
    [
      'total',
      [1, 1.02, 1.02, 1.03, 0.5],
      {},
      'atomic',
      /tie: atomic is within 5% of per-thread, striped and local/,
    ],
    // Within 5% of its neighbour, but not of the fastest.
    ['total', [1, 1.04, 1.04, 1.08, 0.5], {}, 'per-thread', /tie.*\(local beat atomic\)/],
    ['limit', [1, 1.3], { noisy: ['mutex'] }, 'cas', /tie: cas could not be told apart from mutex/],
    // Between 1.5 and 6 times as fast, as the machine changes.
    ['limit', [1, 3], { noisy: ['mutex'] }, 'mutex', /^(?!.*tie).*lead over cas has no verdict/],
    ['limit', [1, 1.3], {}, 'mutex', /mutex is the fastest/],
    ['several', [1, 3, 2], { spoilt: ['mutex', 'spinlock', 'owner'] }, 'mutex', /too busy/],
    ['several', [1, 2, 1], {}, 'spinlock', /burns its core/],
    ['several', [1, 2, 3], { cores: 1 }, 'mutex', /only one that is fit.*rules them out/],
  ])('%s at %j %j is %s', (need, rates, machine, choice, pattern) => {
    const advice = adviceAt(need, rates, machine);
    expect(advice.choice).toBe(choice);
    expect(advice.reason).toMatch(pattern);
  });
});

test('what it prints ends with a program that runs', async () => {
  const { code, stdout } = await counterlabHere([
    'advise',
    '--needs',
    ' Limit',
    '--rounds',
    '6',
    '--hold-ns',
    '50',
  ]);
  expect(code).toBe(0);
  expect(stdout.replaceAll('\n', ' ')).toMatch(
    /Use (cas|mutex): .*50 ns inside each add.*The runner-up/,
  );
  expect(runProgram(stdout.slice(stdout.indexOf('import {')))).toEqual(
    ['1000', '1000'].map((total) => expect.stringContaining(total)),
  );
});

test('--json has the choice, the reason and the whole result', async () => {
  const flags = '--threads 64 --work-ns 200 --read-share 0.1 --rounds 6 --json'.split(' ');
  const { choice, reason, result, code } = JSON.parse(
    (await counterlabHere(['advise', ...flags])).stdout,
  );
  expect(ResultSchema.parse(result).advice).toMatchObject({ choice, reason });
  expect(reason).toMatch(/with 64 threads.*more threads only take turns/);
  expect(code).toContain('length: 64');
  expect(result.variants.find(({ name }) => name === choice).spec).toMatchObject({
    threads: Math.min(64, result.host.cores),
    workNs: 200,
    readShare: 0.1,
  });
});

test.each([
  ['--needs speed', /--needs must be one of total, value, limit, several, not "speed"/],
  ['--read-share 10', /--read-share must be a number from 0 to 1/],
  ['--work-ns 1.5ns', /--work-ns must be a whole number/],
  ['--hold-ns 5', /--hold-ns is for a limit or several values/],
])('%s is refused by its flag', async (flags, message) => {
  expect(await counterlabHere(['advise', ...flags.split(' ')])).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
