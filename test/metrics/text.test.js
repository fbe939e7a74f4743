import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import * as prom from 'prom-client';
import { expect, test } from 'vitest';
import { OVERFLOW_LABEL, OVERFLOW_METRIC } from '../../dist/lib/metrics/definition.js';
import { exponentialBuckets, linearBuckets, Registry } from '../../dist/lib/metrics/index.js';
import { ROOT } from '../support/cli.js';
import { complaintsAbout, valuesIn } from '../support/prometheus-text.js';

const labelNames = ['method', 'status'];
const COUNTER = { name: 'requests_total', help: 'Requests', labelNames };
const GAUGE = { name: 'queue_length', help: 'Waiting', labelNames };
const HISTOGRAM = { name: 'wait_seconds', help: 'Waits', labelNames, buckets: [0, 0.5, 2, 100] };

const ours = (registry) => [
  registry.counter(COUNTER),
  registry.gauge(GAUGE),
  registry.histogram(HISTOGRAM),
];

test('the same calls give the same values as prom-client', () => {
  const labels = fc.record({
    method: fc.constantFrom('GET', 'PUT', 'a', 'b', 'c', 'd'),
    status: fc.constantFrom(200, '200', 404),
  });
  // Quarters, so that the order of a sum cannot matter.
  const amount = fc
    .oneof(
      fc.nat(12),
      fc.nat(2 ** 30).map((one) => one * 16),
    )
    .map((one) => one / 4);
  const calls = [
    ([counter], labels) => counter.labels(labels).inc(),
    ([counter], labels, amount) => counter.inc(labels, amount),
    ([counter], { method, status }, amount) => counter.labels(method, status).inc(amount),
    ([counter], { method, status }) => counter.inc({ status, method }),
    ([counter], { method }) => counter.inc({ method }),
    ([, gauge], labels, amount) => gauge.set(labels, -amount),
    ([, gauge], labels, amount) => gauge.labels(labels).inc(amount),
    ([, gauge], labels) => gauge.dec(labels),
    (metrics, labels) => metrics.forEach((metric) => metric.labels(labels)),
    ([, , histogram], labels, amount) => histogram.observe(labels, amount - 1),
    ([, , histogram], labels, amount) => histogram.labels(labels).observe(amount),
  ];
  const removals = [0, 1, 2].flatMap((kind) => [
    (metrics, labels) => metrics[kind].remove(labels),
    (metrics, { method, status }) => metrics[kind].remove(method, status),
    (metrics) => metrics[kind].reset(),
  ]);
  const call = fc.oneof(
    { arbitrary: fc.constantFrom(...calls), weight: 4 },
    fc.constantFrom(...removals),
  );
  const comparable = (metrics) =>
    metrics
      .flatMap(({ name, values }) =>
        values.map(({ metricName = name, labels, value }) =>
          [metricName, ...Object.entries(labels).sort(), value].join(),
        ),
      )
      .sort();
  const steps = fc.array(fc.tuple(call, labels, amount), { size: 'medium' });
  return fc.assert(
    fc.asyncProperty(steps, async (steps) => {
      const [registry, register] = [new Registry({ threads: 1, cells: 1000 }), new prom.Registry()];
      const registers = [register];
      const theirs = [
        new prom.Counter({ ...COUNTER, registers }),
        new prom.Gauge({ ...GAUGE, registers }),
        new prom.Histogram({ ...HISTOGRAM, registers }),
      ];
      for (const metrics of [ours(registry), theirs])
        for (const [call, labels, amount] of steps) call(metrics, { ...labels }, amount);
      expect(comparable(registry.getMetricsAsJSON())).toEqual(
        comparable(await register.getMetricsAsJSON()),
      );
    }),
  );
});

test('label values and help stay text, and promtool accepts them', async () => {
  const registry = new Registry();
  const counter = registry.counter({ ...COUNTER, help: 'a \\ and a\nline "two"' });
  const unusual = ['"} 9\nup{a="', 'C:\\new', '\\', '\r\0\t', 'é😀', '\ufeffx', '__proto__', ' '];
  const drawn = fc.sample(fc.string({ unit: 'binary', minLength: 1 }), 200);
  const texts = [...new Set([...unusual, ...drawn])];
  for (const method of texts) counter.inc({ method });
  const text = registry.metrics();
  const unescape = (value) => value.replace(/\\(.)/g, (_, mark) => (mark === 'n' ? '\n' : mark));
  expect(Object.keys(valuesIn(text)).map((series) => unescape(series.slice(23, -2)))).toEqual(
    texts,
  );
  expect(text).toContain('# HELP requests_total a \\\\ and a\\nline "two"\n');
  expect(await complaintsAbout(text)).toBe('');
  expect(await complaintsAbout(text.replace('\\"} 9', '"} 9'))).not.toBe('');
});

test('labels that Prometheus cannot tell apart are one series', () => {
  const registry = new Registry();
  const [counter] = ours(registry);
  for (const status of ['', undefined, null]) counter.inc({ method: '\ud800', status });
  counter.inc({ method: '\udfff' });
  expect(valuesIn(registry.metrics())).toEqual({ 'requests_total{method="\ufffd"}': 4 });
});

test('metrics with no labels are there from the start, with default labels and collectors', async () => {
  const registry = new Registry();
  expect(registry.metrics()).toBe('');
  registry.setDefaultLabels({ app: 'shop' });
  registry.counter({ name: 'idle_total', help: 'x' });
  registry.gauge({
    name: 'floor',
    help: 'x',
    collect() {
      this.set(-Infinity);
    },
  });
  registry
    .gauge({ name: 'own', help: 'x', labelNames: ['app'] })
    .labels('till')
    .set(1e21);
  const histogram = registry.histogram({ name: 'step_seconds', help: 'x', buckets: [60] });
  const seconds = histogram.startTimer()();
  const text = registry.metrics();
  expect(text.split('\n').filter((line) => /^\w/.test(line))).toEqual([
    'idle_total{app="shop"} 0',
    'floor{app="shop"} -Inf',
    'own{app="till"} 1e+21',
    'step_seconds_bucket{app="shop",le="60"} 1',
    'step_seconds_bucket{app="shop",le="+Inf"} 1',
    `step_seconds_sum{app="shop"} ${seconds}`,
    'step_seconds_count{app="shop"} 1',
  ]);
  expect(await complaintsAbout(text)).toBe('');
});

test('a timer takes the labels that are known only when it stops', () => {
  const [, gauge, histogram] = ours(new Registry());
  for (const metric of [gauge, histogram]) {
    metric.labels({ method: 'GET' }).startTimer()({ status: 200 });
    const seconds = metric.startTimer({ method: 'PUT' })({ status: 404 });
    const labels = metric
      .get()
      .values.filter(({ value }) => value > 0)
      .map(({ labels }) => labels);
    expect(labels).toContainEqual({ method: 'GET', status: '200' });
    expect(metric.get().values).toContainEqual(
      expect.objectContaining({ labels: { method: 'PUT', status: '404' }, value: seconds }),
    );
  }
});

test('bucket helpers give round bounds', () => {
  expect(linearBuckets(0.1, 0.1, 3)).toEqual([0.1, 0.2, 0.3]);
  expect(exponentialBuckets(0.001, 10, 4)).toEqual([0.001, 0.01, 0.1, 1]);
});

test('a collector that returns a promise is refused when it is read', () => {
  const registry = new Registry();
  const late = registry.gauge({ name: 'late', help: 'x', collect: () => Promise.resolve() });
  expect(() => late.get()).toThrow('late: collect must not be async');
});

const named = (more) => ({ name: 'other', help: 'x', ...more });

test.each([
  [({ registry }) => registry.counter(named({ name: 'a-b' })), /"a-b" will not do/],
  [({ registry }) => registry.counter(named({ name: 'a\n' })), /"a\\n" will not do/],
  [({ registry }) => registry.counter(named({ help: ' ' })), /needs a help text/],
  [({ registry }) => registry.counter(named({ labels: ['a'] })), /and not "labels"/],
  [({ registry }) => registry.gauge(named({ labelNames: ['__a'] })), /"__a" will not do/],
  [({ registry }) => registry.gauge(named({ labelNames: ['a', 'a'] })), /label a twice/],
  [({ registry }) => registry.histogram(named({ labelNames: ['le'] })), /le is reserved/],
  [({ registry }) => registry.histogram(named({ buckets: [2, 1] })), /rising.* 1 is not/],
  [({ registry }) => registry.gauge(named({ async collect() {} })), /not async/],
  [({ registry }) => registry.gauge(COUNTER), /already registered with type "counter"/],
  [({ registry }) => registry.histogram({ ...HISTOGRAM, buckets: [1] }), /with buckets/],
  [({ registry }) => registry.gauge(named({ name: 'wait_seconds_sum' })), /clashes/],
  [({ registry }) => new Registry(registry.handle), /Registry.from opens a handle/],
  [({ registry }) => registry.gauge(named({ labelNames: 'a' })), /labelNames must be an array/],
  [({ registry }) => registry.histogram(named({ buckets: 5 })), /buckets must be an array/],
  [({ registry }) => registry.gauge(named({ labelNames: [OVERFLOW_LABEL] })), /is reserved/],
  [({ registry }) => registry.gauge(named({ name: OVERFLOW_METRIC })), /is reserved/],
  [({ registry }) => registry.setDefaultLabels({ le: 1 }), /le is reserved/],
  [({ registry }) => registry.observe({}), /needs an OpenTelemetry meter/],
  [() => linearBuckets(0, 0, 3), /width must be above 0/],
  [() => exponentialBuckets(0, 2, 3), /start must be above 0/],
  [() => exponentialBuckets(1, 1, 3), /factor must be above 1/],
  [() => new Registry({ threads: 4096 }), /over 1 GiB/],
  [({ counter }) => counter.inc({ method: 'GET' }, -1), /cannot decrease/],
  [({ counter }) => counter.inc({ method: 'GET' }, NaN), /finite number, not NaN/],
  [({ counter }) => counter.inc('1'), /finite number, not "1"/],
  [({ counter }) => counter.inc({ path: '/' }), /labels method, status, and not "path"/],
  [({ counter }) => counter.labels('GET'), /got 1 values/],
  [({ counter }) => counter.remove('GET'), /got 1 values/],
  [({ gauge }) => gauge.remove({ path: '/' }), /and not "path"/],
  [({ counter }) => counter.inc({ method: {} }), /needs a string or a number/],
  [({ gauge }) => gauge.labels('GET', 200).set('1'), /needs a number, not "1"/],
  [({ gauge }) => gauge.set({ method: 'GET' }), /needs a number, not undefined/],
  [({ histogram }) => histogram.observe({ method: 'GET' }, Infinity), /finite number/],
])('bad call %# is refused by its cause, and changes nothing', (call, message) => {
  const registry = new Registry();
  const [counter, gauge, histogram] = ours(registry);
  const before = registry.metrics();
  expect(() => call({ registry, counter, gauge, histogram })).toThrow(message);
  expect(registry.metrics()).toBe(before);
});

test('a default label with no value is left out', () => {
  const registry = new Registry();
  registry.setDefaultLabels({ region: undefined, zone: null, rack: '', shelf: 0 });
  registry.counter(COUNTER).inc();
  expect(valuesIn(registry.metrics())).toEqual({ 'requests_total{shelf="0"}': 1 });
  expect(() => registry.setDefaultLabels({ region: {} })).toThrow('the label region needs');
});

test('a label that was cut from a large string does not keep it alive', () => {
  const source = `const { Registry } = require('counterlab/metrics');
    const registry = new Registry();
    const counter = registry.counter({ name: 'a_total', help: 'x', labelNames: ['line'] });
    const cut = (id) => (id + 'x'.repeat(5e6)).slice(0, 40);
    for (let id = 0; id < 10; id++) id % 2 ? counter.inc({ line: cut(id) }) : counter.labels(cut(id)).inc();
    registry.setDefaultLabels(Object.fromEntries([...'abcde'].map((name) => [name, cut(name)])));
    gc();
    console.log(process.memoryUsage().heapUsed, counter.get().values.length);`;
  const printed = execFileSync(process.execPath, ['--expose-gc', '-e', source], { cwd: ROOT });
  const [heapBytes, series] = String(printed).split(' ').map(parseFloat);
  expect(series).toBe(10);
  expect(heapBytes).toBeLessThan(20e6);
});
