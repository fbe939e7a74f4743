// What is chosen and said, for made-up rates.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inMarkdown } from '../../dist/cli/output/markdown.js';
import { inTerminal, nextStep } from '../../dist/cli/output/result.js';
import { upright } from '../../dist/lib/analysis/pairs.js';
import { INCONCLUSIVE } from '../../dist/lib/analysis/verdict.js';
import { comparisonAnswer } from '../../dist/lib/report/answer/kinds.js';
import { toCsv } from '../../dist/lib/report/csv/csv.js';
import { layOutResult } from '../../dist/lib/report/layout/layout.js';
import { tellFleet } from '../../dist/lib/report/tell.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { strategyNames } from '../../dist/lib/spec/strategies.js';
import { pairAttributes } from '../../dist/services/worker/telemetry/verdict-trace.js';
import { measuredAt } from '../support/measured.js';

const at = (request, rates, machine) =>
  measuredAt(
    typeof request === 'string' ? { preset: request } : request,
    (_, index) => rates[index] * 1e6,
    machine,
  );
const of = (...strategies) => ({
  kind: 'compare',
  base: { kind: 'counter' },
  variants: strategies.map((strategy) => ({ strategy })),
});
const sentencesIn = (text) => text.split(/(?<=\.) /).length;

describe('mutex-vs-atomic', () => {
  const asleep = { mutex: 0.29, 'mutex with work': 0.18 };

  test('keeps its released variants first, and adds futex and a little work', () => {
    const { variants } = parseSpec({ preset: 'mutex-vs-atomic' });
    expect(variants.map(({ name, strategy, workNs }) => [name, strategy, workNs])).toEqual([
      ...['mutex', 'atomic', 'futex'].map((name) => [name, name, undefined]),
      ...['mutex', 'atomic', 'futex'].map((name) => [`${name} with work`, name, 50]),
    ]);
  });

  test.each([{ workNs: 100 }, { workSweep: [0, 100] }])(
    '%j takes the place of its own work',
    (work) => {
      const { variants } = parseSpec({ preset: 'mutex-vs-atomic', ...work });
      expect(variants.map(({ name }) => name)).toEqual(['mutex', 'atomic', 'futex']);
    },
  );

  test('says who wins where, and who waits', () => {
    expect(at('mutex-vs-atomic', [45, 30, 15, 10, 20, 8], { asleep }).answer).toEqual({
      choice: 'atomic with work',
      text: 'Use atomic (Counter): with 50 ns of work between adds it is 2.00× as fast as mutex and 2.50× as fast as futex. With no work between adds, mutex is faster; mutex makes threads wait: they slept for 29% of their time.',
    });
  });

  test.each([
    [[20, 30, 15, 10, 20, 8], {}, /With no work between adds, atomic wins too/],
    [
      [30, 30, 15, 10, 20, 8],
      {},
      /With no work between adds, no winner was shown between atomic and mutex/,
    ],
    [[45, 30, 15, 20, 20, 8], {}, /simplest and makes no thread wait: .*no winner on speed, since/],
    [
      [45, 30, 15, 10, 20, 8],
      { unmeasured: ['mutex'] },
      /mutex could not be measured with no work/,
    ],
    [[45, 30, 15, 24, 20, 8], { noisy: ['mutex with work'] }, /no winner on speed was shown/],
  ])('the advice stays the same at %j %j', (rates, machine, pattern) => {
    const { choice, text } = at('mutex-vs-atomic', rates, { asleep, ...machine }).answer;
    expect([choice, text]).toEqual(['atomic with work', expect.stringMatching(pattern)]);
  });
});

test.each([
  ['false-sharing', [1, 3], {}, 'padded', /^Use padded: it is 3.00× .*128 bytes/],
  ['false-sharing', [1, 1], {}, 'padded', /no winner on speed/],
  ['stride', [1, 1, 1, 5, 5, 5], {}, 'stride 64', /at least 64 bytes apart.*Pad to 128/],
  ['ladder', [900, 400, 30, 40, 0.03, 0.01, 0.02], {}, 'register', /cheapest rung.*\(process\)/],
  [of('local', 'striped', 'atomic'), [9, 3, 1], {}, 'local', /must be read .* use striped/],
  [of('mutex', 'atomic'), [5, 3], { asleep: { mutex: 0.3 } }, 'mutex', /That is with no work/],
  [of('atomic', 'atomic'), [1, 1], {}, 'atomic', /came first: there is no winner/],
  [of('racy', 'atomic'), [9, 1], { lost: { racy: 0.4 } }, 'atomic', /racy lost 40%/],
  [of('racy', 'atomic'), [9, 1], {}, 'atomic', /no other with a right total/],
  [{ preset: 'false-sharing', strategy: 'racy' }, [1, 3], {}, 'padded', /^Use padded/],
  [of('racy', 'racy'), [9, 1], { lost: { racy: 0.4, 'racy #2': 0.3 } }, null, /^Use none/],
  [of('atomic', 'striped'), [1, 9], { unmeasured: ['atomic'] }, null, /^Nothing could be measured/],
  [
    of('mutex', 'striped', 'atomic'),
    [1, 17, 2],
    { unmeasured: ['mutex'] },
    'striped',
    /^Use striped(?!.*or mutex).*\. mutex could not be measured\.$/,
  ],
  [
    of('mutex', 'striped', 'atomic'),
    [1, 17, 2],
    { unmeasured: ['striped'] },
    'atomic',
    /striped could not be measured/,
  ],
  [
    'redis',
    [5, 2, 0.1, 0.4, 20, 400, 5],
    { lost: { 'get-set': 0.81 } },
    'batched',
    /use incr; get-set lost 81%/,
  ],
  [
    'redis',
    [5, 2, 0.1, 0.4, 20, 400, 5],
    { lost: { 'get-set': 0.81 }, unmeasured: strategyNames('redis') },
    null,
    /^Nothing could be measured.*get-set lost 81% of its updates\.$/,
  ],
])('%j at %j %j chooses %s', (request, rates, machine, choice, pattern) => {
  const { answer } = at(request, rates, machine);
  expect(answer).toEqual({ choice, text: expect.stringMatching(pattern) });
});

describe('variants that do different work', () => {
  const withWork = (...levels) => ({
    ...of(),
    variants: levels.map(([strategy, workNs], at) => ({ name: `v${at}`, strategy, workNs })),
  });

  test('are said to, if no two do the same', () => {
    const { answer } = at(withWork(['atomic', 500], ['futex', 0]), [4, 15]);
    expect(answer.text).toMatch(/^Use v1.*They do different work/);
  });

  test('are not those that only do it under a lock', () => {
    const request = withWork(['mutex', 0], ['atomic', 0], ['mutex', 0], ['atomic', 1000]);
    request.variants[2].holdNs = 1000;
    expect(at(request, [45, 30, 1, 2]).answer.text).toMatch(
      /^Use atomic.*with 1 µs of work.* 2.00×/,
    );
  });

  test('are not chosen over those that can be ranked fairly', () => {
    const request = withWork(['futex', 0], ['mutex', 500], ['atomic', 500]);
    expect(at(request, [15, 3, 4]).answer.choice).toBe('v2');
  });

  test('are set against the first of their own kind in the CSV too', () => {
    const [head, ...rows] = toCsv(at('mutex-vs-atomic', [45, 30, 15, 10, 20, 8]))
      .split('\n')
      .map((line) => line.split(','));
    const cells = ['variant', 'verdict', 'against'].map((name) => rows[4][head.indexOf(name)]);
    expect(cells).toEqual(['atomic with work', 'faster', 'mutex with work']);
  });
});

test('being simpler does not make up for a whole interval that lies behind', () => {
  const result = at(of('atomic', 'striped'), [1, 17]);
  Object.assign(result.pairs[0], INCONCLUSIVE);
  expect(comparisonAnswer(result).choice).toBe('striped');
});

test('whatever the figures, the choice was judged, lost nothing and was not beaten', () => {
  const names = ['racy', 'atomic', 'mutex', 'striped', 'local'];
  const rates = fc.array(fc.constantFrom(1, 1.02, 1.3, 4, 17), { minLength: 5, maxLength: 5 });
  fc.assert(
    fc.property(rates, fc.subarray(names), fc.subarray(names), (own, noisy, unmeasured) => {
      const result = at(of(...names), own, { noisy, unmeasured, lost: { racy: 0.5 } });
      const { choice, text } = ResultSchema.parse(result).answer;
      const safe = names.slice(1).filter((name) => !unmeasured.includes(name));
      expect(choice === null).toBe(safe.length === 0 || unmeasured.length === 4);
      expect([null, ...safe]).toContain(choice);
      const losses = result.pairs.map(upright).filter(({ verdict }) => verdict === 'faster');
      expect(losses.filter(({ a, b }) => a === choice && b !== 'racy')).toEqual([]);
      expect(text).toContain('racy lost 50%');
      expect(sentencesIn(text)).toBeLessThanOrEqual(2);
      expect(`${text} ${result.findings}`).not.toMatch(/NaN|undefined|--\w/);
    }),
    { numRuns: 300 },
  );
});

test('hosts that disagree are each named', () => {
  const on = (name, rates) => at('false-sharing', rates, { host: { name } });
  expect(tellFleet([on('a', [3, 1]), on('b', [1, 3]), on('c', [1, 3])]).answer).toEqual({
    choice: 'padded',
    text: 'Use padded on b and c, and false-shared on a.',
  });
});

describe('a warning is for what changes the answer', () => {
  const MOVED = { roundTripNs: [100, 104, 98, 101, 430, 450, 440, null] };
  test.each([
    [{ disturbedRounds: 2 }, []],
    [{ disturbedRounds: 30 }, ['disturbed']],
    [{ unmeasured: ['padded'] }, ['disturbed']],
    [{ unmeasured: ['padded'], windowsMs: [0.1] }, ['too-short']],
    [MOVED, []],
    [{ noisy: ['padded'] }, []],
    [{ ...MOVED, noisy: ['padded'] }, ['unstable']],
  ])('%j warns %j', (machine, codes) => {
    expect(at('false-sharing', [1, 1.5], machine).warnings.map(({ code }) => code)).toEqual(codes);
  });
});

describe('every front end', () => {
  const open = at('false-sharing', [1, 1.5], { noisy: ['padded'], disturbedRounds: 30 });
  const flat = (text) => text.replaceAll('\n', ' ');

  test('has the answer first, and the warnings before the figures', () => {
    const parts = layOutResult(open);
    expect(parts.slice(0, 2).map(({ type }) => type)).toEqual(['lead', 'warnings']);
    expect(flat(inTerminal(parts)).indexOf(open.answer.text)).toBe(0);
    expect(inMarkdown(parts).indexOf(`**${open.answer.text}**`)).toBe(0);
  });

  test.each([
    ['inconclusive', open],
    ['unmeasured', at('false-sharing', [1, 1.5], { unmeasured: ['padded'] })],
    ['same', at('false-sharing', [1, 1])],
  ])('says %s where the JSON does', (verdict, result) => {
    expect(result.pairs[0].verdict).toBe(verdict);
    expect(toCsv(result).split('\n')[2]).toContain(`,${verdict},`);
    expect(inTerminal(layOutResult(result))).toMatch(new RegExp(`^padded .* ${verdict}`, 'm'));
    expect(inMarkdown(layOutResult(result))).toContain(`| ${verdict} |`);
    expect(pairAttributes(result.pairs[0])['counterlab.verdict.value']).toBe(verdict);
  });

  test('the terminal alone names a flag, and only while more time could help', () => {
    const spec = parseSpec({ preset: 'false-sharing' });
    expect(nextStep(open, spec)[0].text).toMatch(/--max-seconds 16$/);
    expect(nextStep(at('false-sharing', [1, 3]), spec)).toEqual([]);
    expect(JSON.stringify(open)).not.toContain('--');
  });
});
