// Threads that a busy machine keeps far apart in time did not run together, so these run alone.
import { beforeAll, expect, test } from 'vitest';
import { checked, checkedTogether, named } from '../support/check.js';
import { ROOT } from '../support/cli.js';

const LOOP = 'for (let i = 0; i < 100_000; i++)';
/** Threads begin together, however late one of them starts. */
const READY =
  'Reflect.set(data.ready, t, 1); while (!Reflect.get(data.ready, t ^ 1)) Atomics.wait(nap, 0, 0, 0.2);';
const pair = (worker, more = '') => ({
  main: `await team(2, { ready: ints(2), ${more} });`,
  worker: `${READY}\n${worker}`,
});

const FALSE_SHARING = {
  'a slot each': pair(`${LOOP} a[t]++; // !`),
  'an atomic slot each': pair(`${LOOP} Atomics.add(a, t, 1); // !`),
  'a reader beside a writer': pair(`if (t) ${LOOP} a[3]; // !\nelse ${LOOP} a[0] = i; // !`),
  'slots that only some alignments put in one line': pair(`${LOOP} a[15 + 8 * t]++; // !`),
  'every other element of a large array': pair(
    'for (let i = t; i < data.b.length; i += 2) data.b[i] = i; // !',
    'b: ints(2e6)',
  ),
  'slots, with work taken from one counter': pair(
    `${LOOP} { Atomics.add(a, 100, 1);\na[t]++; } // !`,
  ),
  'two of our counters in one line': pair(
    `const counter = new sync.Counter(undefined, { memory: data.memory, byteOffset: 256 + 8 * t });\n${LOOP} counter.increment(); // !`,
    'memory: new sync.Arena().memory',
  ),
  'a thread that the check itself held up': {
    main: 'await team(2);',
    // It takes most of a second to rewrite.
    worker: `if (t) (await import('node:vm')).runInThisContext('() => {' + 'a[0]; '.repeat(80_000) + '}');\n${LOOP} a[t]++; // !`,
  },
  'threads that happen not to overlap': pair(`reached(t);\n${LOOP} a[t]++; // !\nstep(1);`),
};

const CONTENTION = {
  'one atomic counter': pair(`${LOOP} Atomics.add(a, 0, 1); // !`),
  'one counter, by threads that happen not to overlap': pair(
    `reached(t);\n${LOOP} Atomics.add(a, 0, 1); // !\nstep(1);`,
  ),
  'our Counter': pair(
    `const counter = sync.Counter.from(data.it);\n${LOOP} counter.add(); // !`,
    'it: new sync.Counter().handle',
  ),
  'one histogram': pair(`${LOOP} Atomics.add(a, Math.random() * 256, 1); // !`),
  'our Mutex': pair(
    `const mutex = sync.Mutex.from(data.it);\n${LOOP} mutex.withLock(() => {}); // !`,
    'it: new sync.Mutex().handle',
  ),
  'a lock of its own': pair(
    `${LOOP} { while (Atomics.compareExchange(a, 0, 0, 1)) Atomics.wait(nap, 0, 0, 0.1); Atomics.store(a, 0, 0); } // !`,
  ),
};

const NEITHER = {
  'slots a line apart': pair(`${LOOP} a[3 + 16 * t]++;`),
  'two readers': pair(`${LOOP} a[t];`),
  'a few writes each': pair('for (let i = 0; i < 1000; i++) a[t]++;'),
  'halves of an array': pair(
    'for (let pass = 0; pass < 200; pass++) data.b.subarray(4096 * t, 4096 * t + 4096).fill(pass);',
    'b: ints(8192)',
  ),
  'neighbouring blocks of an arena': pair(
    `const b = new Int32Array(data.memory.buffer);\n${LOOP} b[63 + t]++;`,
    'memory: new sync.Arena().memory',
  ),
  'a rare write beside a hot one': pair(`if (t) a[1] = 1; else ${LOOP} a[0]++;`),
  'one worker after the other': {
    main: 'await ended(start({ t: 0 })); await ended(start({ t: 1 }));',
    worker: `${LOOP} a[t]++;`,
  },
  'a few turns each': pair(`for (let turn = t; turn < 6; turn += 2) {
    while (Atomics.load(a, 100) !== turn) Atomics.wait(nap, 0, 0, 1);
    ${LOOP} a[t]++;
    Atomics.store(a, 100, turn + 1); }`),
  'many phases between barriers': pair(
    `const barrier = sync.Barrier.from(data.it);
    for (let round = 0; round < 1500; round++) {
      if (round % 2 === t) for (let i = 0; i < 1024; i++) a[i & 255]++;
      barrier.wait();
    }`,
    'it: new sync.Barrier(2).handle',
  ),
  'long apart in time': pair(
    `reached(t); Atomics.wait(nap, 0, 0, 800 * t); ${LOOP} a[t]++; step(1);`,
  ),
  'our StripedCounter': pair(
    `const counter = sync.StripedCounter.from(data.it); ${LOOP} counter.add();`,
    'it: new sync.StripedCounter().handle',
  ),
};

let report;
beforeAll(
  async () => (report = await checkedTogether({ ...FALSE_SHARING, ...CONTENTION, ...NEITHER })),
);

test.each(Object.keys(FALSE_SHARING))('false sharing: %s', (name) => {
  const { findings, marks } = report.of(name);
  expect(named(findings, 'false-sharing')).toEqual(marks);
});

test.each(Object.keys(CONTENTION))('contention: %s', (name) => {
  const { findings, marks } = report.of(name);
  expect(findings.map(({ kind }) => kind)).toEqual(['contention']);
  expect(named(findings, 'contention')).toEqual(marks);
});

test.each(Object.keys(NEITHER))('neither: %s', (name) => {
  expect(report.of(name).findings).toEqual([]);
});

test('the worst comes first, with its line drawn and its padding in elements, and the exit code stays 0', () => {
  const counts = report.findings.map(({ count }) => count);
  expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  const [{ line, count, mend }] = report.of('a reader beside a writer').findings;
  expect(line.threads.map(({ bytes }) => bytes.replace(/\.+$/, ''))).toEqual([
    'WWWW',
    '............rrrr',
  ]);
  // 100,000 each, and 12 bytes apart they share a line in 13 placements of 16.
  expect(count / 162_500).toBeCloseTo(1, 1);
  expect(mend).toContain('32 elements of this Int32Array');
  expect(report.of('every other element of a large array').findings[0].mend).toContain('one block');
  expect(report.of('our Mutex').findings[0].mend).toContain('This is a lock');
  expect(report.code).toBe(0);
});

test.each([
  ['lost-updates', ['race', 'contention']],
  ['racy-append', ['race']],
  ['torn-pair', ['race']],
  ['false-shared-sum', ['false-sharing']],
  ['histogram', ['race', 'contention', 'false-sharing']],
])('the example %s is told from its mended twin', async (name, kinds) => {
  const [broken, mended] = await Promise.all(
    [name, `${name}-mended`].map((file) => checked(ROOT, [`examples/check/${file}.mjs`])),
  );
  expect([...new Set(broken.findings.map(({ kind }) => kind))]).toEqual(kinds);
  expect(mended.stderr).toBe('counterlab check: No races and no shared cache lines in this run.\n');
});
