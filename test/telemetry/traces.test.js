// What a trace tells someone who has opened nothing in it.
import { readFileSync } from 'node:fs';
import { trace } from '@opentelemetry/api';
import { beforeAll, expect, test } from 'vitest';
import { runEqualWork } from '../../dist/lib/engine/measure/rounds/equal-work.js';
import { barName, shortNames, traceTitle } from '../../dist/lib/platform/telemetry/span-names.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { traceLoadTest } from '../../dist/services/worker/telemetry/load-trace.js';
import {
  comparisonVerdict,
  whyUntypical,
} from '../../dist/services/worker/telemetry/verdict-trace.js';
import { startCollector } from '../support/collector.js';
import { measuredAt } from '../support/measured.js';
import { SAVED } from '../support/saved.js';
import { holding, startUp, TINY, TWO_PROCESSES } from '../support/stack.js';
import { until } from '../support/until.js';

let collector, api;

beforeAll(async () => {
  collector = await startCollector();
  api = await startUp({ ...TWO_PROCESSES, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url });
});

const spansOf = ({ traceId }) => collector.spans.filter((span) => span.traceId === traceId);

/** An attempt's spans are exported together, and so are a request's. */
async function traced(spec, last = 'process') {
  const job = await api.run(spec);
  const has = (name) => spansOf(job).some((span) => span.name === name);
  await until('the trace', () => has('enqueue') && has(last));
  const spans = spansOf(job);
  const having = (key) => spans.filter(({ attributes }) => key in attributes);
  return { ...job, spans, having, title: spans.find(({ parent }) => !parent).name };
}

const TWO_WAYS = {
  kind: 'compare',
  base: { kind: 'counter', durationMs: 2 },
  variants: [{ strategy: 'cas', name: 'my <slow> one' }, { strategy: 'local' }],
  rounds: 6,
};

test('a comparison has its verdict, and then the bars of each variant', async () => {
  const { result, title, spans, having } = await traced(TWO_WAYS);
  expect(title).toBe('compare: counter by strategy');
  const [verdict] = having('counterlab.verdict');
  expect(verdict.name).not.toContain('<slow>');
  expect(verdict.attributes['counterlab.verdict']).toContain('my <slow> one');
  expect(verdict.attributes['counterlab.verdict.ratio']).toBe(result.pairs[0].ratio);
  expect(verdict.attributes['counterlab.answer']).toBe(result.answer.text);
  const told = Object.values(verdict.attributes).join('\n');
  for (const text of [...result.findings, ...result.warnings.map(({ message }) => message)])
    expect(told).toContain(text);

  for (const { name, spec, ops, cores } of result.variants) {
    const bars = spans.filter(({ attributes }) => attributes['counterlab.variant'] === name);
    const total = (key) => bars.reduce((sum, { attributes }) => sum + attributes[key], 0);
    expect(bars.map((bar) => bar.name)).toEqual(
      cores.map(({ cpu }) => `core ${cpu}: ${spec.strategy}`),
    );
    expect(total('counterlab.ops')).toBe(ops);
    for (const bar of bars) expect(bar.start).toBeGreaterThan(verdict.end);
    expect(total('counterlab.shown_ops')).toBeGreaterThan(0);
  }
});

test('equal work is the same number of operations for each variant, whatever its rate', async () => {
  const asked = [];
  const team = {
    async run({ shares }) {
      asked.push(shares.map(({ count }) => count));
      const reports = shares.map(({ count }) => ({
        ops: count,
        tally: {},
        startedAt: 0,
        endedAt: 0,
      }));
      return { reports, cpus: [0, 1], total: BigInt(2 * shares[0].count) };
    },
    activity: { addEqualWork() {} },
  };
  // A quarter of 4 s is 0.8 s of the first and 0.2 s of the second.
  const result = { elapsedMs: 4000, variants: [{ samples: [1024 * 5] }, { samples: [4096 * 5] }] };
  await runEqualWork(team, parseSpec(TWO_WAYS).variants, result, 30_000);
  expect(asked).toEqual([
    [2048, 2048],
    [2048, 2048],
  ]);
});

test("a shaped job's bars say so, and its rates are kept apart from bare ones", async () => {
  const { title, having } = await traced({
    kind: 'counter',
    workNs: 250,
    readShare: 0.5,
    durationMs: 5,
  });
  expect(title).toBe('counter: shared atomic, work ~100 ns, reads');
  expect(having('counterlab.ops')[0].attributes).toMatchObject({
    'counterlab.shape': 'work ~100 ns, reads',
    'counterlab.work_ns': 250,
    'counterlab.read_share': 0.5,
  });
});

test('Redis jobs have the same bars, with their clients, and a ladder names no winner', async () => {
  const single = await traced({ kind: 'redis', strategy: 'pipeline', clients: 3, ops: 500 });
  expect(single.title).toBe('redis: pipeline');
  expect(single.having('counterlab.ops').map(({ attributes }) => attributes)).toMatchObject([
    {
      'counterlab.kind': 'redis',
      'counterlab.ops': 1500,
      'counterlab.clients': 3,
      'counterlab.batch': 100,
    },
  ]);
  const variants = [{ strategy: 'local' }, { kind: 'redis', strategy: 'incr' }];
  const ladder = await traced({ ...TWO_WAYS, variants, ladder: true });
  expect(ladder.having('counterlab.verdict')[0].name).toBe('the cost of one add');
  const strategies = ladder.having('counterlab.variant').map(({ name }) => name.split(': ')[1]);
  expect([...new Set(strategies)].sort()).toEqual(['incr', 'local']);
});

test('a sweep of work and advice name no fastest variant', () => {
  const [swept, advised] = [SAVED.sweep.result, SAVED.advice.result];
  const answer = { choice: 'spinlock' };
  const names = [swept, { ...advised, answer }].map((one) => comparisonVerdict(one, String).name);
  expect(names).toEqual(['where the gaps close', 'use spinlock']);
  expect([SAVED.advice, SAVED.stride].map(traceTitle)).toEqual(['advise: several', 'stride']);
});

test('equal work never takes a job past its time limit', async () => {
  const { variants } = parseSpec(TWO_WAYS);
  const result = { elapsedMs: 4000, variants: [{ samples: [1e7] }, { samples: [1e9] }] };
  const team = { run: () => Promise.reject(new Error('it ran')) };
  await expect(runEqualWork(team, variants, result, 3000)).resolves.toBeUndefined();
  await expect(runEqualWork(team, variants, result, 30_000)).rejects.toThrow('it ran');
});

test.each([
  [300, false, undefined],
  [300, true, /took time from the cores/],
  [90, false, /unlike the rounds/],
  [900, false, /unlike the rounds/],
])('bars of %d and 100 ms for 3×, disturbed: %s, are called %s', (ms, isDisturbed, told) => {
  const ran = (label, busyMs) => ({ label, equalWork: { threads: [{ busyMs }], isDisturbed } });
  const pairs = [{ a: 'a', b: 'b', low: 2.7, high: 3.3, verdict: 'faster' }];
  expect(whyUntypical([ran('a', ms), ran('b', 100)], { pairs })).toEqual(
    told && expect.stringMatching(told),
  );
});

test.each([
  [[4, 1], {}, 'cas is faster', /^cas is faster than racy: 4.00× \(95%/],
  [[1, 4], {}, 'use cas', /^racy is faster/],
  [[1, 1], {}, 'same: use cas', /is the same/],
  [[1, 1.5], { noisy: ['racy'] }, 'inconclusive: use cas', /is inconclusive/],
  [[4, 1], { unmeasured: ['racy'] }, 'unmeasured', /is unmeasured$/],
])('at %j %j, a name claims no more than the verdict does: %s', (rates, machine, name, told) => {
  const request = { ...TWO_WAYS, variants: [{ strategy: 'cas' }, { strategy: 'racy' }] };
  const result = measuredAt(request, (_, at) => rates[at], machine);
  expect(comparisonVerdict(result, String)).toMatchObject({
    name,
    attributes: { 'counterlab.verdict': expect.stringMatching(told) },
  });
});

test("a lock's longest waits are events inside its thread's bar, and an atomic add has none", async () => {
  const crowded = { kind: 'counter', threads: 8, durationMs: 400 };
  const { having } = await traced({ ...crowded, strategy: 'mutex' });
  const bars = having('counterlab.lock.waits');
  expect(
    Math.max(...bars.map(({ attributes }) => attributes['counterlab.lock.waits'])),
  ).toBeGreaterThan(8);
  for (const { events, attributes, start, end } of bars) {
    expect(events).toHaveLength(Math.min(8, attributes['counterlab.lock.waits']));
    for (const { name, at, attributes: own } of events) {
      expect([name, own['counterlab.lock']]).toEqual(['lock wait', 'Mutex.lock']);
      expect(at).toBeGreaterThan(start - 0.01);
      expect(at + own['counterlab.wait_ms']).toBeLessThan(end + 0.01);
    }
  }
  const { spans, having: also, result } = await traced(crowded);
  expect(spans.flatMap(({ events }) => events)).toEqual([]);
  const [{ code, message }] = result.warnings;
  expect(also('counterlab.warnings')[0].attributes[`counterlab.warning.${code}`]).toBe(message);
});

test.each([
  [undefined, 'process'],
  [2, 'merge'],
])(
  "a load test's trace has its verdict, phases and cores, with shards: %s",
  async (shards, last) => {
    const phase = (name, strategy, against) => ({
      ...{ name, against, seconds: 0.1, connections: 2 },
      jobs: [{ spec: { kind: 'counter', strategy, ops: 50_000 } }],
    });
    const scenario = {
      rounds: 6,
      phases: [phase('my own', 'cas'), phase('words', 'local', 'my own')],
    };
    const { result, title, spans, having } = await traced({ kind: 'load', scenario, shards }, last);
    const [clients] = having('counterlab.verdict');
    expect([title, clients.name]).toEqual(['load test', expect.stringMatching(/^clients: /)]);
    expect(clients.attributes['counterlab.verdict.ratio']).toBe(result.pairs[0].ratio);
    const [slow, quick] = having('counterlab.shown_jobs');
    expect([slow.name, quick.name]).toEqual(['phase 1: equal jobs', 'phase 2: equal jobs']);
    const cores = spans.filter(({ parent }) => parent === slow.id);
    expect(
      cores.map(({ name, attributes }) => [name, attributes['counterlab.clean_throughput']]),
    ).toEqual(
      result.phases[0].cores.map((core) => [
        `core ${core.cpu}: shared cas`,
        core.cleanOpsPerSecond ?? undefined,
      ]),
    );
    for (const { start, end } of cores)
      expect([start > slow.start - 5, end < slow.end + 5]).toEqual([true, true]);
  },
);

test("a load test's trace says which was slower, and draws that one longer", () => {
  const saved = JSON.parse(
    readFileSync(new URL('../stored/fixtures/load-1.json', import.meta.url)),
  );
  const phases = ['my own', 'words'].map((name) => ({ ...saved.phases[0], name }));
  const pair = { a: 'my own', b: 'words', ratio: 3, low: 2, high: 4, p: 0 };
  const report = {
    ...{ ...saved, phases, passed: true },
    answer: { choice: 'words', text: '' },
    pairs: [{ ...pair, verdict: 'inconclusive' }],
    corePairs: [{ ...pair, verdict: 'faster', reason: 'significant' }],
  };
  const exhibits = [300, 100].map((ms, at) => ({
    phase: phases[at].name,
    startedAt: 0,
    ms,
    equalJobs: 5,
  }));
  const bars = [];
  const add = (name, from, to) => (
    bars.push([name, to - from]),
    trace.getTracer('').startSpan(name)
  );
  traceLoadTest(add, { scenario: {} }, report, exhibits);
  expect(bars).toEqual([
    ['use phase 2', expect.any(Number)],
    ['thresholds passed', expect.any(Number)],
    ['clients: inconclusive', expect.any(Number)],
    ['cores: phase 2 is faster', expect.any(Number)],
    ['phase 1: equal jobs', 300],
    ['phase 2: equal jobs', 100],
  ]);
});

test('no span arrives before its parent from the same process, and all are of one host', async () => {
  const { id } = await api.start(holding(100_000));
  const hangUp = new AbortController();
  void fetch(`${api.url}/v1/jobs?wait=50`, {
    method: 'POST',
    body: JSON.stringify({ ...TINY, delayMs: 100_000 }),
    signal: hangUp.signal,
  }).catch(() => {});
  await until(
    'its admission',
    async () => (await api.get('/v1/jobs')).body.jobs[0].state === 'delayed',
  );
  // Both worker processes and the API have exported since.
  await Promise.all([1, 2, 3, 4].map(() => traced({ ...TINY, ops: 1e6 })));
  const ids = new Set(collector.spans.map((span) => span.id));
  expect(collector.spans.filter(({ parent }) => parent && !ids.has(parent))).toEqual([]);
  const hosts = new Set(collector.spans.map(({ resource }) => resource['host.id']));
  expect([...hosts]).toEqual([(await api.workers())[0].bootId]);
  hangUp.abort();
  await api.cancel(id);
});

test("names hold none of a user's words or numbers, and run out", () => {
  const namesFor = (variants) => shortNames(parseSpec({ ...TWO_WAYS, variants }).variants);
  expect(
    namesFor([
      { name: 'old', tasks: 3 },
      { name: 'new', tasks: 77 },
    ]),
  ).toEqual(['variant 1', 'variant 2']);
  expect(namesFor([{ stride: 64 }, { stride: 72 }])).toEqual(['stride 64', 'strided']);
  const names = Array.from({ length: 5000 }, (_, at) => barName(`kind ${at}`, at % 2, 0));
  expect([names[0], names.at(-1)]).toEqual(['core 0: kind 0', 'core 1']);
  expect(new Set(names).size).toBeLessThanOrEqual(202);
});
