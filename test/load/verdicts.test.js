// From made-up recordings to answers, outcomes and charts.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadWarnings } from '../../dist/lib/analysis/load/warnings.js';
import { explainLoad } from '../../dist/lib/report/load/findings.js';
import { junitReport } from '../../dist/lib/report/load/junit.js';
import { loadOutcomePart } from '../../dist/lib/report/load/layout.js';
import { phaseBars } from '../../dist/lib/report/load/plots.js';
import { scenarioFrom } from '../../dist/lib/spec/load/library.js';
import { plannedSeconds } from '../../dist/lib/spec/load/scenario.js';
import { scenarioForUrl } from '../../dist/lib/spec/load/url-scenario.js';
import { Durations } from '../../dist/loadtest/generator/tally/durations.js';
import { Tally } from '../../dist/loadtest/generator/tally/tally.js';
import { buildReport } from '../../dist/loadtest/report.js';

const [A, B] = ['http://a/', 'http://b/'];

/** Each side gives, for a block, its latencies. They took a second in all. */
function reportOf(sides, { rate, utilisation = 0.1, failures = 0, maxLoss, keptUp } = {}) {
  const tallies = [A, B].map((name) => Object.assign(new Tally(name), { seconds: 8 }));
  const blocks = sides.map((side, at) =>
    [0, 1, 2, 3, 4, 5, 6, 7].map((block) => {
      const latency = new Durations(3);
      for (const latencyMs of side(block)) {
        latency.add(latencyMs);
        tallies[at].add({ name: '', outcome: 'ok', latencyMs });
      }
      return {
        ok: latency.count,
        seconds: rate ? latency.count / (at && keptUp ? keptUp : rate) : 1,
        latency: latency.encode(),
      };
    }),
  );
  while (failures-- > 0) tallies[1].add({ name: '', outcome: 'error', latencyMs: 1 });
  return buildReport(scenarioFrom(scenarioForUrl({ url: B, against: A, rate, maxLoss })), [
    {
      ...{ startedAt: 0, seconds: 16, utilisation, blocks, buckets: [], slowest: [] },
      ...{ phases: tallies.map((one) => one.pack()), starts: tallies },
    },
  ]);
}

const side =
  (count, ms = 10, tailMs = ms) =>
  (block) =>
    Array.from(
      { length: count + (block % 2) },
      (_, at) => (at < count / 20 ? tailMs : ms) + block / 100,
    );
const swinging = (block) => side(block % 2 ? 100 : 400)(block);
const PACED = { rate: 200 };

test.each([
  ['more throughput', side(400), {}, 'pass', B, ['faster']],
  ['less throughput', side(150), {}, 'regression', A, ['slower']],
  ['a loss within the threshold', side(180), { maxLoss: 0.2 }, 'pass', B, ['same']],
  ['the same', side(200), {}, 'pass', B, ['same']],
  ['an unsteady side', swinging, {}, 'unsure', B, ['inconclusive']],
  [
    'the same, at a busy generator',
    side(200),
    { utilisation: 0.95 },
    'unsure',
    null,
    ['unmeasured'],
  ],
  ['a loss, at a busy generator', side(150), { utilisation: 0.95 }, 'regression', A, ['slower']],
  ['more throughput with failures', side(400), { failures: 1 }, 'broken', A, ['faster']],
  [
    'lower latency that does not keep up',
    side(200, 5),
    { ...PACED, keptUp: 130 },
    'regression',
    A,
    ['slower'],
  ],
  ['lower latency', side(200, 5), PACED, 'pass', B, ['faster', 'faster']],
  ['a worse tail', side(200, 10, 50), PACED, 'regression', A, ['same', 'slower']],
  [
    'a better median and a worse tail',
    side(200, 5, 50),
    PACED,
    'regression',
    A,
    ['faster', 'slower'],
  ],
  ['too few requests for a p99', side(10), PACED, 'unsure', B, ['same', 'unmeasured']],
])('%s', (_, b, options, outcome, choice, verdicts) => {
  const report = reportOf([side(200), b], options);
  expect(report).toMatchObject({ outcome, passed: outcome === 'pass', answer: { choice } });
  expect(report.pairs).toMatchObject(verdicts.map((verdict) => ({ a: A, b: B, verdict })));
  const first = {
    pass: 'No regression',
    regression: 'Regression',
    unsure: 'Cannot tell',
    broken: 'Failed',
  };
  expect(loadOutcomePart(report).text.split(':')[0]).toBe(first[outcome]);
  expect(junitReport([report])).toContain(`failures="${Number(outcome !== 'pass')}"`);
  expect(junitReport([report], true).includes('<skipped')).toBe(outcome === 'unsure');
});

test('an answer says which latency decided it', () => {
  expect(reportOf([side(200), side(200, 5, 50)], PACED).answer.text).toMatch(
    /^Use http:\/\/a\/: it is 4.99× as fast as .* by p99 latency; by median latency, http:\/\/b\/ is faster\.$/,
  );
});

test('an answer by failures still tells a loss of speed', () => {
  expect(reportOf([side(200), side(400)], { failures: 3 }).answer.text).toBe(
    'Use http://a/: http://b/ failed 3 of 3,207 requests. But for that, http://b/ is 2.00× as fast.',
  );
});

test('the bars follow the ratio, though one slow block turns the totals round', () => {
  const report = reportOf([side(200), (block) => side(block === 3 ? 1 : 220)(block)]);
  expect(report.phases[1].okPerSecond).toBeLessThan(report.phases[0].okPerSecond);
  expect(phaseBars(report).bars.map(({ value }) => value)).toEqual([1, expect.closeTo(1.1)]);
});

test('turns keep to the rate, and to the seconds that were asked for', () => {
  const options = fc.record({
    seconds: fc.integer({ min: 4, max: 3000 }),
    rate: fc.integer({ min: 100, max: 9999 }),
  });
  fc.assert(
    fc.property(options, ({ seconds, rate }) => {
      const scenario = scenarioFrom(scenarioForUrl({ url: A, against: A, seconds, rate }));
      const arrivals = scenario.phases[0].seconds * rate;
      expect(arrivals).toBeCloseTo(Math.round(arrivals));
      expect(Math.abs(plannedSeconds(scenario) / seconds - 1)).toBeLessThan(0.1);
    }),
    { seed: 1 },
  );
});

test.each([
  [{}, 'recovered from spike at once'],
  [{ 5: 900, 6: 900, 8: 21 }, 'recovered from spike within 3 s'],
  [{ 5: 900, 16: 900 }, 'did not recover from spike'],
  [{ 16: 'failing' }, 'did not recover from spike'],
])('a spike with the medians %j: %s', (medians, finding) => {
  const timeline = Array.from({ length: 16 }, (_, at) => {
    const p50Ms = medians[at + 1] ?? 8;
    return { second: at + 1, p50Ms, notOkPerSecond: Number(p50Ms === 'failing') };
  });
  const [phases, starts] = [
    [{ latencyMs: { p95: 10 } }],
    [0, 3, 5, 13].map((second) => ({ second })),
  ];
  const told = (name) => explainLoad(scenarioFrom(name), { pairs: [], phases, starts, timeline });
  expect([told('spike'), told('soak')]).toEqual([[expect.stringContaining(finding)], []]);
});

test('warnings count only jobs that ran, and own up to a late generator', () => {
  const all = {
    requests: 1280,
    seconds: 1,
    held: 0,
    outcomes: { ok: 700, inexact: 0, unsent: 580 },
    jobWarnings: { untuned: 3 },
  };
  const told = (lateMs) =>
    loadWarnings({ utilisation: 0, stalledMs: 0, resent: 0 }, all, [
      { lateMs, latencyMs: { p99: 9 } },
    ]);
  expect(told(1)).toMatchObject([{ message: expect.stringContaining('Of 700 jobs') }]);
  expect(told(6).map(({ code }) => code)).toEqual(['generator-late', 'job-warnings']);
});
