import { describe, expect, test } from 'vitest';
import { inMarkdown } from '../../dist/cli/output/markdown.js';
import { codeFor } from '../../dist/lib/report/advice/code.js';
import { layOutResult } from '../../dist/lib/report/layout/layout.js';
import { fitToCores } from '../../dist/lib/spec/check/fit.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { adviceRequest, NEEDS } from '../../dist/lib/spec/needs.js';
import { Arena } from '../../dist/lib/sync/index.js';
import { recycledSlots } from '../../dist/lib/sync/threads/slots.js';
import { runAdvised } from '../support/advised.js';
import { counterlabHere } from '../support/in-process.js';
import { measuredAt } from '../support/measured.js';
import { SAVED } from '../support/saved.js';

test.each(
  Object.entries(NEEDS).flatMap(([need, { inMemory }]) => inMemory.map((one) => [need, one])),
)('the code for %s by %s prints what it says', (need, choice) => {
  for (const threads of [choice === 'owner' ? 2 : 1, 3]) {
    const [printed, promised] = runAdvised(codeFor(need, choice, threads));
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
  const stdout = inMarkdown(layOutResult(SAVED.advice.result));
  expect(stdout).toMatch(/^\*\*Use .*\*\*\n[^]*\| one operation \|[^]*\nFor .*\n\nThe runner-up/);
  const [printed, promised] = runAdvised(
    stdout
      .match(/^ {4}.*$/gm)
      .slice(1)
      .join('\n'),
  );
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
  const resultAt = (need, rates, machine, answers = {}) =>
    measuredAt(adviceRequest(need, answers), (_, index) => rates[index] * 1e6, machine);
  const adviceAt = (...args) => resultAt(...args).advice;

  test('a strategy that could not be measured is neither chosen nor called a tie', () => {
    const { answer, advice } = resultAt('total', [1, 8, 6, 2, 9], {
      unmeasured: ['atomic', 'mutex'],
    });
    expect([advice.choice, advice.tiedWith, advice.runnerUp.strategy]).toEqual([
      'per-thread',
      [],
      'striped',
    ]);
    expect(answer.text).toMatch(/^Use per-thread.*mutex and atomic could not be measured/);
  });

  test('with nothing measured there is no advice', () => {
    const { answer, advice } = resultAt('limit', [1, 3], { unmeasured: ['cas'] });
    expect([answer.choice, advice]).toEqual([null, undefined]);
  });

  test('a tie for want of evidence gives both sides of the doubt', () => {
    const { tiedWith, runnerUp } = adviceAt('value', [1, 0.9, 0.8, 0.7], {
      noisy: ['mutex', 'cas', 'owner'],
    });
    expect(tiedWith).toEqual(['mutex', 'cas', 'owner']);
    expect(runnerUp.cost).toMatch(/could cost you up to \d+% or gain you up to/);
  });

  test('the slowest runner-up still does something', () => {
    expect(adviceAt('limit', [300, 1]).runnerUp.cost).toContain('about 99%');
  });

  test('one that is ruled out is not held out as a gain', () => {
    expect(adviceAt('several', [1, 2, 3], {}, { threads: 4 }).runnerUp.cost).toBe(
      'There is no runner-up that you could use.',
    );
  });

  test('work inside a swap gets a loop with room for it, and a warning', () => {
    const { code, reason } = adviceAt('limit', [1, 1], {}, { holdNs: 50 });
    expect([code, reason]).toEqual([
      expect.stringContaining('Your work goes here'),
      expect.stringContaining('no side effects'),
    ]);
    expect(runAdvised(code)).toEqual(['1000n', '1000n']);
  });

  test('a clear winner, and what the runner-up costs', () => {
    const { choice, reason, tiedWith, runnerUp, code } = adviceAt('total', [1, 8, 6, 2, 1]);
    expect([choice, tiedWith, runnerUp.strategy]).toEqual(['per-thread', [], 'striped']);
    expect(reason).toMatch(/per-thread is the fastest/);
    expect(runnerUp.cost).toMatch(/0.750× as fast.*cost you about 25%/);
    expect(code).toContain('new ThreadCounter()');
  });

  test.each([
    [
      'total',
      [1, 1.02, 1.02, 1.03, 0.5],
      {},
      'atomic',
      /simplest: .*atomic, local, .* are within 5%/,
    ],
    // Within 5% of its neighbour, but not of the fastest.
    ['total', [1, 1.04, 1.04, 1.08, 0.5], {}, 'per-thread', /no winner on speed/],
    [
      'limit',
      [1, 1.3],
      { noisy: ['mutex'] },
      'cas',
      /no winner on speed was shown between cas and mutex/,
    ],
    // Between 1.5 and 6 times as fast, as the machine changes.
    ['limit', [1, 3], { noisy: ['mutex'] }, 'mutex', /mutex is the fastest/],
    ['limit', [1, 1.3], {}, 'mutex', /mutex is the fastest/],
    ['value', [0.5, 1, 1, 0.5], {}, 'mutex', /simplest/],
    ['several', [1, 2, 1], {}, 'spinlock', /burns its core/],
    ['several', [1, 2, 3], { cores: 1 }, 'mutex', /rules it out/],
  ])('%s at %j %j is %s', (need, rates, machine, choice, pattern) => {
    const { answer, advice } = resultAt(need, rates, machine);
    expect([answer.choice, advice.choice]).toEqual([choice, choice]);
    expect(`${answer.text} ${advice.reason}`).toMatch(pattern);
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
