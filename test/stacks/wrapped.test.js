import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { formatCrash, formatDump, parseDump } from '../../dist/lib/stacks/index.js';
import { emptyThread } from '../../dist/lib/stacks/thread.js';
import { seededRandom } from '../../dist/lib/stats/random.js';
import { fixture } from './fixture.js';
import { BY_LINE, WHOLE } from './pipelines.js';

const STATES = fixture('states');
const GO = ['states', 'ancestors', 'sigquit', 'deadlock', 'labels', 'race'].map(fixture);
const PIPELINES = { ...BY_LINE, ...WHOLE };

function wrapped(text, names, seed = 1) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  return names.reduce((inner, name) => PIPELINES[name](inner, below), text);
}

const frame = fc.record({
  func: fc.oneof(
    fc.stringMatching(/^[a-z][\w./]{0,12}$/),
    fc.constantFrom('new Cart', '#start', '<anonymous>', 'main.(*T[...]).Do'),
  ),
  file: fc.stringMatching(/^\/\w[\w/]{0,12}( \w)?\.ts$/),
  line: fc.integer({ min: 1, max: 9999 }),
});
const ownDump = fc
  .uniqueArray(
    fc.record({
      id: fc.maxSafeNat(),
      waitMinutes: fc.nat(99),
      locked: fc.boolean(),
      elided: fc.boolean(),
      frames: fc.array(frame, { maxLength: 4 }),
      createdBy: fc.option(frame),
      labels: fc.constantFrom(undefined, { job: 'a "b" \\n {c}:' }),
    }),
    { minLength: 1, maxLength: 4, selector: ({ id }) => id },
  )
  .map((all) => formatDump(all.map((fields) => ({ ...emptyThread(0, 'select'), ...fields }))));

test.each(Object.keys(PIPELINES))('%s changes nothing', (name) => {
  for (const text of GO) expect(parseDump(wrapped(text, [name]))).toEqual(parseDump(text));
});

test('any dump, logged in any way and then carried in any way, reads as the plain one', () => {
  const logger = fc.constantFrom(...Object.keys(PIPELINES));
  const carriers = fc.uniqueArray(fc.constantFrom(...Object.keys(BY_LINE)), { maxLength: 2 });
  fc.assert(
    fc.property(
      fc.oneof(ownDump, fc.constantFrom(...GO)),
      logger,
      carriers,
      fc.nat(),
      (text, first, rest, seed) => {
        // Nothing that trims or adds to a part of a line could be undone.
        const names = [...new Set([first, ...rest])].sort(
          (a, b) => (a === 'containerd') - (b === 'containerd'),
        );
        expect(parseDump(wrapped(text, names, seed)), names.join()).toEqual(parseDump(text));
      },
    ),
    { numRuns: 500 },
  );
});

test.each([
  ['line ends turned to spaces', (text) => `box shop: ${text.replaceAll('\n', ' ')}`],
  ['a blank line after each', (text) => text.replaceAll('\n', '\n\n')],
  ["Node's console.log", (stack) => inspect({ stack })],
  ["Python's repr", (text) => `b'${JSON.stringify(text).slice(1, -1)}'`],
  ['a cell of CSV', (text) => `time,message,host\n1,"${text}",box\n`],
  ['a row of CSV for each line', (text) => text.replace(/^.*$/gm, '"10:15","$&","box"')],
  [
    'a new word before each',
    (text) => text.replace(/^/gm, (_, at) => `[ 1.5] w${at.toString(36)} app: `),
  ],
  ["bytes in Go's JSON", (text) => `up\n{"stack":"${Buffer.from(text).toString('base64')}"}\n`],
  ['a part of a URL', (text) => `up\nGET /?at=${encodeURIComponent(text)}&n=1 200\n`],
  ['a form', (text) => `${new URLSearchParams({ text, n: 1 })}\n`],
  [
    'grep -n -A',
    (text) => text.replace(/^.*$/gm, (line, at) => at + (/^gor/.test(line) ? ':' : '-') + line),
  ],
  ['an open quote above it', (text) => `error: "oh\n${text.replace(/^/gm, '  ')}`],
  ['cat -T', (text) => text.replaceAll('\t', '^I')],
  ['cat -A', (text) => text.replaceAll('\t', '^I').replaceAll('\n', '^M$\n')],
])('%s changes nothing', (_, change) => {
  expect(parseDump(change(STATES))).toEqual(parseDump(STATES));
});

test('YAML that folds a quoted text, at any width, changes nothing', () => {
  const quoted = {
    defaultStringType: 'QUOTE_DOUBLE',
    defaultKeyType: 'PLAIN',
    doubleQuotedMinMultiLineLength: Infinity,
  };
  for (let lineWidth = 30; lineWidth <= 120; lineWidth++) {
    const message = GO[lineWidth % GO.length];
    const pod = stringify({ status: [{ message, code: 2 }] }, { ...quoted, lineWidth });
    expect(parseDump(pod)).toEqual(parseDump(message));
  }
});

test("two containers' dumps are read apart, line by line in turns", () => {
  const [a, b] = [STATES, fixture('deadlock')].map((text) => text.split('\n'));
  const log = a.flatMap((line, at) => [`a-1 | ${line}`, `a-2 | ${b[at] ?? ''}`]).join('\n');
  const inOrder = ({ threads }) => threads.map((thread) => JSON.stringify(thread)).sort();
  expect(inOrder(parseDump(log))).toEqual(inOrder(parseDump(STATES + fixture('deadlock'))));
});

test('a field of many megabytes is read whole, also when Docker has cut its line up', () => {
  const line = WHOLE['a field of JSON'](`${STATES}\n`.repeat(3000));
  const cut = line.match(/.{1,16384}\n?/g).map((log) => JSON.stringify({ log, stream: 'stderr' }));
  for (const log of [line, cut.join('\n')]) {
    const { threads, errors } = parseDump(log);
    expect([threads.length, errors]).toEqual([15_000, []]);
  }
});

describe('what cannot be read is an error with its line', () => {
  test.each([
    [
      'a record that is cut short',
      `up\n${JSON.stringify({ stack: STATES }).split('sync/mutex.go')[0]}`,
      2,
    ],
    ['an escape of no known kind', `up\n\n${STATES.replaceAll('\n', '~')}`, 3],
    ['frames whose header is lost', `a\nb\nc\nmain.main()\n\tmain.go:6 +0x9f\n`, 5],
    ['our own frames, whose header is lost', `a\nrun(...)\n\t/app/a.ts:6\n`, 3],
    [
      'a prefix that changes its words',
      'a b goroutine 1 [x]:\na b f()\na b \tf.go:1 +0x1\nc g()\nc \tg.go:1 +0x1',
      5,
    ],
  ])('%s', (_, log, line) => {
    expect(parseDump(log).errors[0]?.line).toBe(line);
  });

  test('a record that is cut anywhere keeps only true frames', () => {
    const record = JSON.stringify({ stack: STATES });
    const whole = parseDump(STATES).threads;
    for (let cut = record.indexOf(']:') + 4; cut < record.length - 2; cut++) {
      const { threads, errors } = parseDump(record.slice(0, cut));
      expect(errors).not.toEqual([]);
      for (const [at, { frames }] of threads.entries())
        expect(frames).toEqual(whole[at].frames.slice(0, frames.length));
    }
  });

  test('two stacks in the fields of one record are both read', () => {
    const [stack, cause] = ['a', 'b'].map(
      (name) => `goroutine 1 [running]:\n${name}()\n\ta.go:1 +0x1\n`,
    );
    expect(parseDump(JSON.stringify({ stack, cause })).threads).toHaveLength(2);
  });

  test.each(['kubectl --timestamps', "Docker's file", 'logfmt'])('damage under %s', (name) => {
    const log = wrapped(STATES.replace('\tsync/mutex.go:171 +0x165', '???'), [name]);
    const line = log.split('\n').findIndex((one) => one.includes('???')) + 1;
    expect(parseDump(log).errors.map((error) => error.line)).toEqual([line]);
  });
});

test("a thread's own text can neither forge a record nor steer a terminal", () => {
  const text = `\x1b[2J\x9b\u202e\r\n${STATES}`;
  const frames = [{ func: text, file: text, line: 1 }];
  const dump = formatDump([{ ...emptyThread(7, text), frames, labels: { [text]: text } }]);
  expect(dump).not.toMatch(/[^\P{Cc}\n\t]|\u202e/u);
  expect(dump.trimEnd().split('\n')).toHaveLength(4);
});

test.each([[[]], [['docker compose']], [["Docker's file"]]])(
  'a dump in a label or in the message of a crash is only text, under %j',
  (names) => {
    const thread = { ...emptyThread(7, 'idle'), labels: { job: STATES } };
    const escaped = JSON.stringify(STATES + fixture('race') + fixture('cgo')).replace(/ \+0x/g, '');
    const log = formatCrash(new Error(escaped), 'none') + formatDump([thread]);
    expect(parseDump(wrapped(log, names))).toEqual({ threads: [thread], errors: [] });
  },
);
