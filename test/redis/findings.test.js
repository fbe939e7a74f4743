// What is said of made-up rates.
import { expect, test } from 'vitest';
import { resultOf } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { figuresAt, measuredAt } from '../support/measured.js';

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
  const rateOf = ({ name }) => ({ ...RATES, ...changes })[name];
  const { answer, findings } = measuredAt({ preset: 'ladder' }, rateOf, { ...options, redis });
  return [answer.text, ...findings].join('\n');
}

test("a ladder's steps are of one caller's cost, however many callers a rung has", () => {
  const told = ladderFindings();
  expect(told).toContain('from 1 ns (register) to 100 µs (Redis)');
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
  const spoilt = ladderFindings({}, { unmeasured: ['Redis'] });
  expect(spoilt).toContain('Redis could not be measured');
  expect(spoilt).toMatch(/ to 50 µs \(process\)/);
  expect(spoilt).not.toContain('largest step');
});

function findingsOf(request, figures) {
  const spec = parseSpec(request);
  const made = figuresAt(spec, ({ name }) => figures[name].rate);
  const variants = made.variants.map((one) => ({ ...one, ...figures[one.name] }));
  const { answer, findings } = resultOf(spec, { ...made, variants });
  return [answer.text, ...findings].join('\n');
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
  expect(told).toContain('If each add must count before its caller goes on, use incr');
  expect(told).toContain('get-set lost 80% of its updates');
});

test('a choice says what it cannot do that the other can', () => {
  const variants = [
    { name: 'a', strategy: 'atomic' },
    { name: 'b', kind: 'redis' },
  ];
  const told = findingsOf(
    { kind: 'compare', base: { kind: 'counter' }, variants },
    { a: { rate: 1e7 }, b: { rate: 1e4 } },
  );
  expect(told).toContain('They also differ in how many callers they have');
  expect(told).toContain('If other processes must share the count, use b.');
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
