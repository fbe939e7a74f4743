// What is said of made-up rates.
import { expect, test } from 'vitest';
import { explain } from '../../dist/lib/report/findings/explain.js';
import { rungsOf } from '../../dist/lib/report/findings/ladder.js';
import { measuredAt } from '../support/measured.js';

const RATES = {
  register: 2e9,
  'private line': 1e9,
  'contended line': 4e7,
  lock: 2e7,
  message: 5e4,
  process: 2e4,
  Redis: 1e4,
};

function ladderFindings(changes, options, redis = { transport: 'socket' }) {
  const measured = measuredAt(
    { preset: 'ladder' },
    ({ name }) => ({ ...RATES, ...changes })[name],
    options,
  );
  return explain({ ...measured, redis, ladder: rungsOf(measured.variants, redis) }).findings.join(
    '\n',
  );
}

test("a ladder's steps are of one caller's cost, however many callers a rung has", () => {
  const told = ladderFindings();
  expect(told).toContain('from 1 ns (register) to 100 µs (Redis), which is 100,000× as much');
  expect(told).toMatch(
    /largest step is from lock to message, which costs 20\d× .* leaves shared memory/,
  );
  expect(told).toContain('on the same machine');
  expect(told).not.toMatch(/cheaper than|not shown/);
  expect(ladderFindings({}, {}, { transport: 'tcp' })).not.toContain('on the same machine');
});

test('a ladder says where its order is not as drawn, or is unknown', () => {
  expect(ladderFindings({ lock: 8e7 })).toMatch(
    /lock is cheaper than contended line here.*waiters stand back/,
  );
  expect(ladderFindings({ Redis: 1.9e4 }, { noisy: ['Redis'] })).toContain(
    'Redis was not shown to cost more than process',
  );
  const spoilt = ladderFindings({}, { spoilt: ['Redis'] });
  expect(spoilt).toContain('too busy to measure Redis');
  expect(spoilt).toMatch(/^On the rungs that were measured, .* to 50 µs \(process\)/);
  expect(spoilt).not.toContain('largest step');
});

function findingsOf(request, figures) {
  const measured = measuredAt(request, ({ name }) => figures[name].rate);
  const variants = measured.variants.map((one) => ({ ...one, ...figures[one.name] }));
  return explain({ ...measured, variants }).findings.join('\n');
}

test("Redis's strategies are told with what their speed costs", () => {
  const told = findingsOf(
    { preset: 'redis' },
    {
      incr: { rate: 5e4, cpuShare: 0.95 },
      'get-set': { rate: 6e4, lostShare: 0.8 },
      watch: { rate: 1e3, retriesPerOp: 6.5 },
      lock: { rate: 4e3, retriesPerOp: 2, cpuShare: 0.5 },
      pipeline: { rate: 2e5 },
      batched: { rate: 3e6, staleness: { meanMs: 0.2, longestMs: 3, atRisk: 800 } },
      bounded: { rate: 4e4 },
    },
  );
  expect(told).toContain('watch repeated its transaction 6.50 times');
  expect(told).toMatch(
    /unseen by readers, for 200 µs on average and 3 ms at most.* up to 800 adds/,
  );
  expect(told).toMatch(/In incr a thread of clients ran for 95%/);
  expect(told).toContain(
    'choose batched. If each must count before its caller goes on, choose incr.',
  );
  expect(told).toContain('get-set lost 80% of its updates');
});

test('no choice is made between counts that different readers can reach', () => {
  const variants = [
    { name: 'a', strategy: 'atomic' },
    { name: 'b', kind: 'redis' },
  ];
  const told = findingsOf(
    { kind: 'compare', base: { kind: 'counter' }, variants },
    { a: { rate: 1e7 }, b: { rate: 1e4 } },
  );
  expect(told).toContain('They also differ in how many callers they have');
  expect(told).not.toContain('choose');
});

test('more clients are given as the cause only of what they did', () => {
  const request = {
    kind: 'compare',
    base: { kind: 'redis', strategy: 'watch' },
    variants: [
      { name: 'few', clients: 2 },
      { name: 'many', clients: 20 },
    ],
  };
  const told = (rate) =>
    findingsOf(request, { few: { rate: 3000, retriesPerOp: 1 }, many: { rate, retriesPerOp: 15 } });
  expect(told(500)).toContain("In many more clients get in each other's way");
  expect(told(9000)).toContain('their waits overlap');
});
