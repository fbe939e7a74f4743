// Against mock servers whose behaviour is known. A busy machine can make a request late but never
// early, so a bound on time is one-sided, or allows for the delays that were measured beside it.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { judgePhases } from '../../dist/lib/analysis/load/pairs.js';
import { htmlReport } from '../../dist/lib/report/load/html.js';
import { tellLoad } from '../../dist/lib/report/tell.js';
import { scenarioFrom } from '../../dist/lib/spec/load/library.js';
import { parseScenario } from '../../dist/lib/spec/load/scenario.js';
import { cleanRateIn } from '../../dist/loadtest/generator/tally/clean-tally.js';
import { rampSteps } from '../../dist/loadtest/ramp.js';
import { after, GOOD, jobWith, loadOn, SPEC, startMock } from '../support/mock-service.js';

async function against(handle, scenario) {
  const { url, arrivals } = await startMock(handle);
  return { ...(await loadOn(url, scenario)), arrivals };
}

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test('a steady 200 ms server shows 200 ms, and no request leaves before its time', async () => {
  const [delays, startedAt] = [monitorEventLoopDelay({ resolution: 1 }), performance.now()];
  delays.enable();
  const { overall, arrivals, passed } = await against(after(200), {
    phases: [{ seconds: 1, rate: 50 }],
  });
  delays.disable();
  expect([overall.outcomes.ok, passed]).toEqual([50, true]);
  expect(overall.latencyMs.p50).toBeGreaterThan(198);
  // A request takes four turns of the event loop.
  expect(overall.latencyMs.p50).toBeLessThan(205 + (4 * delays.max) / 1e6);
  expect(arrivals.filter((at, index) => at < startedAt + 20 * index)).toEqual([]);
});

test.concurrent.each([undefined, 2])(
  'a 2 s stall shows in p99, with connections: %s',
  async (connections) => {
    let resumeAt = 0;
    const stalling = (response, index) => {
      if (index === 25) resumeAt = performance.now() + 2000;
      after(Math.max(0, resumeAt - performance.now()))(response);
    };
    const report = await against(stalling, {
      phases: [{ seconds: 3, rate: 50, connections }],
      thresholds: { p99Ms: 1000 },
    });
    expect(report.overall.latencyMs.p95).toBeGreaterThan(1700);
    expect(report.overall.latencyMs.p99).toBeGreaterThan(1900);
    expect(report.checks.filter(({ passed }) => !passed)).toMatchObject([{ threshold: 'p99Ms' }]);
    expect(codesOf(report).includes('out-of-connections')).toBe(connections === 2);
  },
);

test.concurrent(
  'requests that could not be sent are reported, and time-outs are in the latency',
  async () => {
    const { overall, passed } = await against(() => {}, {
      timeoutSeconds: 1,
      phases: [{ seconds: 1, rate: 50, connections: 2 }],
    });
    expect(overall.outcomes.unsent).toBeGreaterThan(30);
    expect([overall.outcomes.unsent + overall.outcomes.timeout, passed]).toEqual([50, false]);
    expect(overall.latencyMs.p50).toBeGreaterThan(990);
  },
);

test.concurrent('every kind of answer is counted as what it is', async () => {
  const status =
    (code, body = '{}') =>
    (response) =>
      response.writeHead(code).end(body);
  const answers = [
    (response) =>
      response.writeHead(200, { 'content-length': 500 }).write('{"id', () => response.destroy()),
    status(200, GOOD),
    status(200, jobWith('5049')),
    status(200, '{"state":"failed"}'),
    status(202, '{"state":"queued"}'),
    status(429),
    status(503),
    status(400),
    status(200, '<html>'),
    () => {},
    status(200, GOOD),
  ];
  const { overall } = await against((response, index) => answers[index](response), {
    timeoutSeconds: 3,
    phases: [{ seconds: 1.1, rate: 10, connections: 11 }],
  });
  expect(overall.outcomes).toEqual({
    error: 1,
    ok: 2,
    inexact: 1,
    failed: 1,
    pending: 1,
    limited: 1,
    unavailable: 1,
    unexpected: 2,
    timeout: 1,
    unsent: 0,
  });
});

test('a mix follows its weights', async () => {
  const strategies = [];
  const noting = async (response, _, request) => {
    strategies.push(JSON.parse(await text(request)).strategy);
    response.end(GOOD);
  };
  const jobs = [{ weight: 3, spec: { ...SPEC, strategy: 'slots' } }, { spec: SPEC }];
  await against(noting, { jobs, phases: [{ seconds: 0.2, rate: 1000, connections: 8 }] });
  expect(strategies).toHaveLength(200);
  // The seed fixes the draws, and this is 2.5 standard deviations.
  expect(Math.abs(strategies.filter(Boolean).length - 150)).toBeLessThan(15);
});

describe('phases that are compared', () => {
  const phaseOf = ([name, strategy, workNs], against) => ({
    ...{ name, seconds: 1, connections: 1, ...(against && { against }) },
    jobs: [{ spec: { kind: 'counter', strategy, workNs } }],
  });
  const steady = (rate) => ({ samples: [0, 1, 2, 3, 4, 5, 6, 7].map((at) => rate + at / 100) });
  function told(scenario, rates, asleep = []) {
    const phases = scenario.phases.map(({ name }, at) => ({
      name,
      okPerSecond: rates[at].samples[0],
      asleepShare: asleep[at],
    }));
    const pairs = judgePhases(scenario, rates);
    return tellLoad(scenario, { phases, pairs, corePairs: pairs });
  }
  const two = parseScenario(
    { rounds: 8, phases: [phaseOf(['a', 'mutex', 0]), phaseOf(['b', 'atomic', 0], 'a')] },
    '',
  );

  test('the shipped mutex-vs-atomic says who wins where, and who waits', () => {
    const rates = [20, 40, 45, 30, 15, 10, 20, 8].map(steady);
    const { answer, pairs } = told(scenarioFrom('mutex-vs-atomic'), rates, [0, 0, 0.3]);
    expect(answer.choice).toBe('atomic with work');
    expect(answer.text).toMatch(
      /^Use atomic .*50 ns of work.* 2.00× as fast as mutex and 2.49× as fast as futex\. .*one counter and no work between adds, mutex is faster; mutex makes threads wait: they slept for 30%/,
    );
    expect(pairs.slice(0, 2)).toMatchObject([
      { a: 'uncontended mutex', b: 'uncontended atomic' },
      { a: 'contended mutex', b: 'contended atomic' },
    ]);
  });

  test.each([
    ['faster', steady(90), 'b', 'b is faster than a'],
    ['same', steady(30), 'b', 'is the same'],
    [
      'inconclusive',
      { samples: [31, 29, 30, 30, 60, 61, 59, 29] },
      'b',
      'b against a is inconclusive',
    ],
    [
      'unmeasured',
      { ...steady(90), unusedRounds: [1, 2, 3, 4] },
      null,
      'too few rounds had a clean rate',
    ],
    ['unmeasured', { samples: [90, 91, 90] }, null, 'b against a is unmeasured'],
  ])('%s for %j', (verdict, rates, choice, finding) => {
    const { pairs, answer, findings } = told(two, [steady(30), rates]);
    expect([pairs[0].verdict, answer.choice]).toEqual([verdict, choice]);
    expect(findings[0]).toContain(finding);
  });
});

test('a few clean moments give no clean rate', () => {
  const rateOf = (ms) => cleanRateIn({ seenMs: 1000, cleanMs: ms, ratedMs: ms, weighted: 7 * ms });
  expect([rateOf(8), rateOf(80)]).toEqual([null, 7]);
});

test("the verdict on cores is from the jobs' clean rates, whatever clients saw", async () => {
  const answer = async (response, _, request) => {
    const { threads } = JSON.parse(await text(request));
    const job = JSON.parse(GOOD);
    Object.assign(job.result, { elapsedMs: 10, cleanShare: 1, cleanOpsPerSecond: 100 * threads });
    response.end(JSON.stringify(job));
  };
  const phase = (name, threads, more) => ({
    name,
    seconds: 0.1,
    connections: 1,
    jobs: [{ spec: { ...SPEC, threads } }],
    ...more,
  });
  const { url } = await startMock(answer);
  const phases = [phase('a', 1), phase('b', 3, { against: 'a' })];
  const { corePairs, findings } = await loadOn(url, { rounds: 8, phases });
  expect(corePairs).toMatchObject([
    { a: 'a', b: 'b', ratio: expect.closeTo(3), verdict: 'faster' },
  ]);
  expect(findings[0]).toContain('its core, b is faster than a: 3.00×');
});

test("a phase's clean rate is the sum of its cores'", async () => {
  const job = JSON.parse(GOOD);
  const threads = [30, 70].map((rate, cpu) => ({
    cpu,
    ops: 1,
    startMs: 0,
    endMs: 10,
    opsPerSecond: 1,
    cleanOpsPerSecond: rate,
  }));
  Object.assign(job.result, {
    elapsedMs: 10,
    cleanShare: 1,
    cleanOpsPerSecond: 100,
    threads,
    host: { name: 'east' },
  });
  const { phases } = await against((response) => response.end(JSON.stringify(job)), {
    phases: [{ seconds: 0.1, rate: 50 }],
  });
  const rates = [phases[0], ...phases[0].cores].map((one) => Math.round(one.cleanOpsPerSecond));
  expect(rates).toEqual([100, 30, 70]);
});

test('a closed loop whose generator stood still says so', async () => {
  const stalling = (response, index) => {
    if (index === 0)
      setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 800), 250);
    after(10)(response);
  };
  const report = await against(stalling, { phases: [{ seconds: 1.5, connections: 1 }] });
  expect(codesOf(report)).toContain('generator-stalled');
});

test("the jobs' own warnings reach the report, counted", async () => {
  const { result } = JSON.parse(GOOD);
  const doubtful = jobWith('5050', {
    result: { ...result, warnings: [{ code: 'disturbed', message: 'Busy.' }] },
  });
  const { warnings } = await against(
    (response, index) => response.end(index < 2 ? doubtful : GOOD),
    {
      phases: [{ seconds: 0.5, rate: 10 }],
    },
  );
  expect(warnings).toContainEqual({
    code: 'job-warnings',
    message: expect.stringContaining(
      'Of 5 jobs with a result, some carried warnings: disturbed (2)',
    ),
  });
});

test('a test that was stopped early says so', async () => {
  const stop = new AbortController();
  const { url } = await startMock((response, index) => {
    if (index === 3) stop.abort();
    response.end(GOOD);
  });
  const report = await loadOn(url, { phases: [{ seconds: 30, rate: 20 }] }, stop.signal);
  expect(codesOf(report)).toContain('stopped');
});

test('a generator that cannot keep up says so', async () => {
  const hogging = (response) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
    response.end(GOOD);
  };
  expect(codesOf(await against(hogging, { phases: [{ seconds: 0.4, rate: 50 }] }))).toContain(
    'generator-bottleneck',
  );
});

test.each([
  [330, 325, 350],
  [5, null, 50],
  [9000, 1000, null],
])('a ramp against a capacity of %d finds %s', async (capacity, highestRate, failedRate) => {
  const step = async ({ rate }) => ({
    requests: 1,
    outcomes: { ok: 1 },
    latencyMs: { p99: rate > capacity ? 500 : 5 },
  });
  let result;
  for await (result of rampSteps({ from: 50, to: 1000, p99Ms: 100 }, step));
  expect(result).toEqual({
    p99Ms: 100,
    highestRate,
    failedRate,
  });
});

test('the HTML report stands alone, links traces, and keeps names as text', async () => {
  const urls = ['http://localhost:16686/trace/1"x', 'javascript:alert(1)'];
  const name = '<img src=x onerror=alert(1)>';
  const html = htmlReport(
    await against(
      (response, index) => response.end(jobWith('5050', { traceUrl: urls[index % 2] })),
      {
        name,
        phases: [
          { name, seconds: 0.4, rate: 10 },
          { seconds: 0.4, rate: 10 },
        ],
      },
    ),
  );
  expect(html.match(/<svg/g)).toHaveLength(3);
  expect(html).toContain('href="http://localhost:16686/trace/1&#34;x"');
  const { document } = (await import('linkedom')).parseHTML(html);
  expect(document.querySelectorAll('img, script, link, [src], [href^=javascript]')).toHaveLength(0);
  expect(document.querySelector('h1').textContent).toContain(name);
});
