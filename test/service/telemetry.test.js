import { beforeAll, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { freePort } from '../support/processes.js';
import { startUp, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

let collector, api;
const jobs = [];

beforeAll(async () => {
  collector = await startCollector();
  api = await startUp({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_BSP_SCHEDULE_DELAY: '50',
    OTEL_METRIC_EXPORT_INTERVAL: '200',
    OTEL_RESOURCE_ATTRIBUTES: 'team=perf',
    JAEGER_URL: 'http://localhost:16686/',
  });
});

async function traced(spec, count, headers) {
  const { body: job } = await api.post(spec, '?wait=50', headers);
  jobs.push(job);
  const own = () => collector.spans.filter(({ traceId }) => traceId === job.traceId);
  await until(`${count} spans`, () => own().length >= count);
  const pathOf = (span) =>
    span ? [...pathOf(own().find(({ id }) => id === span.parent)), span.name] : [];
  return {
    job,
    spans: own(),
    paths: own()
      .map((span) => pathOf(span).join(' > '))
      .sort(),
  };
}

const total = (name) => collector.points(name).reduce((sum, { value }) => sum + value, 0);

test("one trace runs from the route to each thread's real start and end", async () => {
  const { job, spans, paths } = await traced({ kind: 'counter', layout: 'padded', ops: 1e6 }, 6);
  const [route, process] = ['POST /v1/jobs', 'POST /v1/jobs > enqueue > process'];
  expect(paths).toEqual([
    route,
    `${route} > enqueue`,
    process,
    `${process} > thread 0`,
    `${process} > thread 1`,
    `${process} > wait for cores`,
  ]);
  expect(job.traceUrl).toBe(`http://localhost:16686/trace/${job.traceId}`);
  for (const { thread, cpu, ops, opsPerSecond, startMs, endMs } of job.result.threads) {
    const { attributes, start, end, resource } = spans.find(
      ({ name }) => name === `thread ${thread}`,
    );
    expect([attributes['cpu.logical_number'] ?? null, attributes['counterlab.ops']]).toEqual([
      cpu,
      ops,
    ]);
    expect(attributes['counterlab.throughput'] / opsPerSecond).toBeCloseTo(1);
    expect(start).toBeCloseTo(job.result.startedAt + startMs, 1);
    expect(end).toBeCloseTo(job.result.startedAt + endMs, 1);
    expect(resource).toMatchObject({ 'service.name': 'counterlab-worker', team: 'perf' });
  }
  expect(spans.filter(({ isError }) => isError)).toEqual([]);
});

test("shards are one trace, which continues the caller's", async () => {
  const traceId = 'ab'.repeat(16);
  const { job, paths } = await traced({ ...TINY, shards: 3 }, 12, {
    traceparent: `00-${traceId}-${'cd'.repeat(8)}-01`,
  });
  expect(job.traceId).toBe(traceId);
  expect(paths.filter((path) => path.endsWith('enqueue > process part > thread 0'))).toHaveLength(
    3,
  );
  expect(paths).toContain('POST /v1/jobs > enqueue > merge');
});

test('a failure sets the status', async () => {
  const { spans } = await traced({ kind: 'sum', limit: 1e12, timeoutMs: 200 }, 4);
  expect(
    spans
      .filter(({ isError }) => isError)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['POST /v1/jobs', 'process']);
  expect(spans.find(({ name }) => name === 'process').attributes['error.type']).toBe('time-limit');
});

test("operations summed over the fleet equal the jobs' totals", async () => {
  jobs.push(
    ...(await Promise.all(
      Array.from({ length: 12 }, (_, index) =>
        api.run({ kind: 'counter', strategy: 'mutex', ops: 200_000 + index }),
      ),
    )),
  );
  const expected = jobs.reduce((sum, { result }) => sum + Number(result?.total ?? 0), 0);
  await until('the last export', () => total('counterlab.core.ops') >= expected);
  expect(total('counterlab.core.ops')).toBe(expected);
  expect(
    new Set(collector.points('counterlab.core.ops').map(({ instance }) => instance)).size,
  ).toBe(2);
  const padded = collector
    .points('counterlab.core.throughput')
    .filter(({ attributes }) => attributes['counterlab.layout'] === 'padded');
  expect(padded[0].attributes['counterlab.strategy']).toBe('atomic');
  expect(padded[0].value).toBeGreaterThan(0);
  expect([total('counterlab.job.duration'), total('counterlab.queue.wait')]).toEqual([17, 17]);
});

test('small jobs that travel together each have a whole trace, and are each counted', async () => {
  const before = total('counterlab.core.ops');
  const together = await api.submitTogether([11, 12, 13].map((ops) => ({ ...TINY, ops })));
  jobs.push(...together);
  for (const { id, traceId, spec } of together) {
    const own = () => collector.spans.filter((span) => span.traceId === traceId);
    await until('five spans', () => own().length === 5);
    const attributesOf = (name) => own().find((span) => span.name === name).attributes;
    expect(attributesOf('process')['counterlab.job.id']).toBe(id);
    expect(attributesOf('thread 0')['counterlab.ops']).toBe(spec.ops);
  }
  await until('the export', () => total('counterlab.core.ops') > before);
  expect(total('counterlab.core.ops')).toBe(before + 36);
});

test('depth counts open jobs, and a waiter that hangs up is let go', async () => {
  jobs.push(await api.submit({ ...TINY, delayMs: 100_000 }));
  const hangUp = new AbortController();
  const waiters = [1, 2, 3].map(() =>
    fetch(`${api.url}/v1/jobs/${jobs.at(-1).id}?wait=200`, hangUp).catch(({ name }) => name),
  );
  await until(
    'three waiters',
    () => total('counterlab.api.waiters') === 3 && total('counterlab.queue.depth') === 1,
  );
  hangUp.abort();
  expect(await Promise.all(waiters)).toEqual(Array(3).fill('AbortError'));
  await until('no waiters', () => total('counterlab.api.waiters') === 0);
});

test('health checks and polling leave no traces, and nothing else is exported', async () => {
  for (const path of ['/healthz', '/readyz', '/v1/jobs', `/v1/jobs/${jobs[0].id}`, '/v1/workers'])
    await api.get(path);
  await traced(TINY, 5);
  expect(new Set(collector.spans.map(({ traceId }) => traceId))).toEqual(
    new Set(jobs.map(({ traceId }) => traceId)),
  );
  expect(collector.paths).toEqual(new Set(['/v1/traces', '/v1/metrics']));
});

test('stopping flushes what was not yet sent, and only the signal that was asked for', async () => {
  const own = await startCollector();
  const stack = await startUp({
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${own.url}/v1/traces`,
    OTEL_BSP_SCHEDULE_DELAY: '600000',
  });
  await stack.run(TINY);
  expect(own.spans).toEqual([]);
  expect(await stack.kill()).toBe(0);
  expect(own.spans).toHaveLength(5);
  expect([...own.paths]).toEqual(['/v1/traces']);
});

test('a dead collector costs no job and no clean exit', async () => {
  const stack = await startUp({
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${await freePort()}`,
    OTEL_BSP_SCHEDULE_DELAY: '10',
  });
  const ended = await Promise.all(Array.from({ length: 200 }, () => stack.run(TINY)));
  expect(new Set(ended.map(({ state }) => state))).toEqual(new Set(['completed']));
  expect(await stack.kill()).toBe(0);
});
