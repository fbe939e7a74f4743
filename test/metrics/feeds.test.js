import { metrics } from '@opentelemetry/sdk-node';
import * as prom from 'prom-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Registry } from '../../dist/lib/metrics/index.js';
import { valuesIn } from '../support/prometheus-text.js';
import { sharedWords, startThread } from '../support/threads.js';

function warnings() {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  return () => warn.mock.calls.map(([message]) => message);
}

/** The same calls, on our metrics or on prom-client's. */
function fill(make) {
  const labelNames = ['page'];
  make('Counter', { name: 'hits_total', help: 'Hits', labelNames }).inc({ page: 'a"b' }, 2);
  make('Gauge', { name: 'level', help: 'Level', aggregator: 'max' }).set(-1.5);
  const waits = make('Histogram', { name: 'wait', help: 'Waits', labelNames, buckets: [1, 2] });
  for (const [page, value] of [
    ['a', 0.5],
    ['a', 1.5],
    ['a', 1.5],
    ['a', 9],
    ['b', 2],
  ])
    waits.observe({ page }, value);
}

const filled = (registry) => (
  fill((kind, options) => registry[kind.toLowerCase()](options)),
  registry
);

/** In any order of labels. */
const linesOf = (text) => text.split('\n').map((line) => line.split(/[{,}]/).sort().join());

test.each(['PROMETHEUS_CONTENT_TYPE', 'OPENMETRICS_CONTENT_TYPE'])(
  'in %s, prom-client prints and aggregates our metrics as it does its own',
  async (format) => {
    const [joined, own] = [0, 1].map(() => new prom.Registry(prom.Registry[format]));
    const registry = new Registry();
    registry.registerWith(joined);
    filled(registry);
    fill((kind, options) => new prom[kind]({ ...options, registers: [own] }));
    const ofTwoProcesses = async (one) => {
      const sent = JSON.parse(JSON.stringify(await one.getMetricsAsJSON()));
      return prom.AggregatorRegistry.aggregate([sent, sent]).metrics();
    };
    expect(valuesIn(await ofTwoProcesses(joined))).toMatchObject({
      level: -1.5,
      'wait_count{page="a"}': 8,
    });
    expect(linesOf(await ofTwoProcesses(joined))).toEqual(linesOf(await ofTwoProcesses(own)));
    // Again, since its first scrape renames a counter.
    for (let scrape = 0; scrape < 2; scrape++) {
      registry.registerWith(joined);
      expect(linesOf(await joined.metrics())).toEqual(linesOf(await own.metrics()));
    }
    expect(registry.metrics()).toContain('hits_total{');
  },
);

test('a metric that a thread has just defined is in the next scrape, with its overflows', async () => {
  const [registry, joined, done] = [new Registry(), new prom.Registry(), sharedWords(1)];
  registry.registerWith(joined);
  startThread({ registry, done }, ({ registry, done }) => {
    process.emitWarning = () => {};
    const late = registry.counter({
      name: 'late_total',
      help: 'x',
      labelNames: ['id'],
      maxSeries: 1,
    });
    for (const id of [1, 2]) late.inc({ id });
    Atomics.store(done, 0, 1);
    Atomics.notify(done, 0);
  });
  // Blocking, so that no event can have told of it.
  Atomics.wait(done, 0, 0, 60_000);
  expect(valuesIn(await joined.metrics())).toMatchObject({
    'late_total{id="1"}': 1,
    'counterlab_metrics_overflow_total{metric="late_total"}': 1,
  });
});

test("prom-client's reset and clear reach our metrics, and a name that it has is refused", async () => {
  const [registry, joined, told] = [filled(new Registry()), new prom.Registry(), warnings()];
  registry.registerWith(joined);
  joined.resetMetrics();
  expect(valuesIn(registry.metrics())).toEqual({ level: 0 });
  joined.clear();
  expect(joined.getMetricsAsArray()).toEqual([]);

  new prom.Gauge({ name: 'level', help: 'x', registers: [joined] }).set(3);
  expect(() => registry.registerWith(joined)).toThrow('already has a metric named level');
  new prom.Gauge({ name: 'later', help: 'x', registers: [joined] }).set(4);
  registry.gauge({ name: 'later', help: 'x' });
  expect(valuesIn(await joined.metrics())).toEqual({ level: 3, later: 4 });
  expect(told()).toEqual([expect.stringContaining('already has a metric named later')]);
  expect(() => registry.registerWith(prom)).toThrow('needs a registry of prom-client');
});

test('a collect that throws costs a scrape only its own values, and is named once', async () => {
  const [registry, joined, told] = [new Registry(), new prom.Registry(), warnings()];
  let pool = { size: 2 };
  const collect = function () {
    this.set(pool.size);
  };
  registry.gauge({ name: 'pool_size', help: 'x', collect });
  registry.counter({ name: 'orders_total', help: 'x' }).inc(3);
  registry.registerWith(joined);
  for (const round of [1, 2]) {
    expect(valuesIn(registry.metrics())).toEqual({ pool_size: 2, orders_total: 3 });
    pool = undefined;
    expect(valuesIn(registry.metrics())).toEqual({ orders_total: 3 });
    expect(valuesIn(await joined.metrics())).toEqual({ orders_total: 3 });
    expect(told()).toEqual(Array(round).fill(expect.stringMatching(/^pool_size .*'size'/)));
    pool = { size: 2 };
  }
});

test("through OpenTelemetry's own exporter, a producer gives the usual names and values", async () => {
  const { PrometheusExporter, PrometheusSerializer } =
    await import('@opentelemetry/exporter-prometheus');
  const registry = new Registry();
  const metricProducers = [registry.metricProducer()];
  const reader = new PrometheusExporter({ preventServerStart: true, metricProducers });
  new metrics.MeterProvider({ readers: [reader] });
  filled(registry);
  const { resourceMetrics, errors } = await reader.collect();
  const text = new PrometheusSerializer('', false, undefined, true, true).serialize(
    resourceMetrics,
  );
  expect([valuesIn(text), errors]).toEqual([valuesIn(registry.metrics()), []]);
  expect(text).toContain('# TYPE wait histogram');
});

test('an overflow inside a collect is counted in the same scrape', () => {
  const [registry, told] = [new Registry(), warnings()];
  const collect = function () {
    for (const id of [1, 2]) this.set({ id }, 1);
  };
  registry.gauge({ name: 'level', help: 'x', labelNames: ['id'], maxSeries: 1, collect });
  expect(registry.metrics()).toContain('counterlab_metrics_overflow_total{metric="level"} 1');
  expect(told()).toHaveLength(1);
});
