import { beforeAll, expect, test } from 'vitest';
import { LIMITS } from '../../dist/lib/spec/limits.js';
import { LoadSampler } from '../../dist/services/api/http/load-sampling.js';
import { startCollector } from '../support/collector.js';
import { counterlab } from '../support/cli.js';
import { startMock } from '../support/mock-service.js';
import { freePort, scratchFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startApi, startCommand, startUp, TINY, TWO_PROCESSES } from '../support/stack.js';
import { until } from '../support/until.js';

let collector, api;
const jobs = [];

beforeAll(async () => {
  collector = await startCollector();
  api = await startUp({
    ...TWO_PROCESSES,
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
  const [route, process] = ['counter: padded atomic', 'counter: padded atomic > enqueue > process'];
  expect(paths).toEqual([
    route,
    `${route} > enqueue`,
    process,
    ...job.result.threads.map(({ cpu }) => `${process} > core ${cpu}: padded atomic`).sort(),
    `${process} > wait for cores`,
  ]);
  expect(job.traceUrl).toBe(`http://localhost:16686/trace/${job.traceId}`);
  for (const { thread, cpu, ops, opsPerSecond, startMs, endMs } of job.result.threads) {
    const { attributes, start, end, resource } = spans.find(
      (span) => span.attributes['counterlab.thread'] === thread,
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
  expect(spans.find(({ name }) => name === route).attributes).toMatchObject({
    'http.route': '/v1/jobs',
    'http.response.status_code': 200,
  });
});

test("shards are one trace, which continues the caller's", async () => {
  const traceId = 'ab'.repeat(16);
  const { job, paths } = await traced({ ...TINY, shards: 3 }, 12, {
    traceparent: `00-${traceId}-${'cd'.repeat(8)}-01`,
  });
  expect(job.traceId).toBe(traceId);
  expect(paths.filter((path) => /enqueue > process part > core \d+: /.test(path))).toHaveLength(3);
  expect(paths).toContain('counter: shared atomic > enqueue > merge');
});

test('a failure sets the status', async () => {
  const { spans } = await traced({ kind: 'sum', limit: 1e12, timeoutMs: 200 }, 4);
  expect(
    spans
      .filter(({ isError }) => isError)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['process', 'sum: shared local']);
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
    expect(own().flatMap(({ attributes }) => attributes['counterlab.ops'] ?? [])).toEqual([
      spec.ops,
    ]);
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
  const ended = await Promise.all(Array.from({ length: 50 }, () => stack.run(TINY)));
  expect(new Set(ended.map(({ state }) => state))).toEqual(new Set(['completed']));
  expect(await stack.kill()).toBe(0);
});

const exportFailures = (one) => one.logs().filter(({ msg }) => msg.startsWith('an export failed'));

test('exports that fail are logged once for each signal, with the address and no secret', async () => {
  const refuser = await startMock((response) => response.writeHead(404).end());
  const silent = `http://127.0.0.1:${await freePort()}/metrics`;
  const own = await startApi(await startRedis(), {
    OTEL_EXPORTER_OTLP_ENDPOINT: refuser.url.replace('//', '//me:secret@'),
    OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: `${silent}?key=secret`,
    OTEL_METRIC_EXPORT_INTERVAL: '100',
    OTEL_BSP_SCHEDULE_DELAY: '10',
  });
  await until('many failures', async () => {
    await own.submit(TINY);
    return refuser.arrivals.length > 20 && exportFailures(own).length >= 2;
  });
  await own.kill();
  expect(
    exportFailures(own)
      .map(({ signal, address }) => `${signal} ${address}`)
      .sort(),
  ).toEqual([`metrics ${silent}`, `traces ${refuser.url}/v1/traces`]);
  expect(own.stderr).not.toContain('secret');
});

test('the prometheus exporter serves one process, and is refused for several', async () => {
  const port = await freePort();
  const env = {
    OTEL_METRICS_EXPORTER: 'prometheus',
    OTEL_EXPORTER_PROMETHEUS_HOST: '127.0.0.1',
    OTEL_EXPORTER_PROMETHEUS_PORT: String(port),
  };
  const redis = await startRedis();
  for (const args of [['up', '--port', '0', '--data', scratchFolder()], ['worker']]) {
    expect(await counterlab(args, { env: { ...env, REDIS_URL: redis.url } })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('OTEL_METRICS_EXPORTER cannot be prometheus with several'),
    });
  }
  await startApi(redis, env);
  expect(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).toContain('queue_depth');
  const second = await startApi(redis, env);
  expect(await until('its log', () => exportFailures(second)[0])).toMatchObject({
    address: `127.0.0.1:${port}`,
    cause: expect.stringContaining('EADDRINUSE'),
  });
});

test('the API says which addresses to open', async () => {
  const own = startCommand(['api'], {
    PORT: '0',
    REDIS_URL: (await startRedis()).url,
    COUNTERLAB_URL: 'http://localhost:8080/',
    JAEGER_URL: 'http://localhost:16686',
    PROMETHEUS_UI_URL: 'http://localhost:9090',
  });
  expect(await until('the addresses', () => own.stdout.match(/http\S+/g))).toEqual([
    'http://localhost:8080',
    'http://localhost:8080/#/load',
    'http://localhost:16686',
    'http://localhost:9090',
  ]);
  const { port } = await until('its port', () => own.logs().find(({ msg }) => msg === 'API ready'));
  const load = startCommand(['load', 'smoke', '--remote', '--url', `127.0.0.1:${port}`]);
  await until('a link that works from outside', () =>
    load.stderr.includes('at http://localhost:8080/#/jobs/'),
  );
});

test("a load test's requests are all traced at first, and then too few to fill Jaeger", () => {
  const sampler = new LoadSampler();
  const tracedIn = (seconds) => {
    let count = 0;
    for (let ms = 0; ms < seconds * 1000; ms++) count += sampler.take(ms);
    return count;
  };
  expect(tracedIn(LIMITS.loadSeconds)).toSatisfy((count) => count > 39_000 && count <= 40_000);
});
