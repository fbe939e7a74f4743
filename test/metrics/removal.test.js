import { expect, test, vi } from 'vitest';
import { Registry } from '../../dist/lib/metrics/index.js';
import { valuesIn } from '../support/prometheus-text.js';
import { onThreads, sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

const byKey = (name, more) => ({ name, help: 'x', labelNames: ['key'], ...more });

test('a reset reaches what other threads wrote, and the next values are exact', async () => {
  const registry = new Registry({ threads: 2 });
  const write = () =>
    onThreads(4, { registry }, ({ registry }) => {
      registry.counter({ name: 'all_total', help: 'x' }).inc(2 ** 28);
      const histogram = registry.histogram({ name: 'c', help: 'x', labelNames: ['key'] });
      for (const value of [3, 0.1]) histogram.observe({ key: 'a' }, value);
    });
  await write();
  registry.resetMetrics();
  expect(valuesIn(registry.metrics())).toEqual({ all_total: 0 });
  registry.getSingleMetric('all_total').inc();
  registry.getSingleMetric('c').observe({ key: 'a' }, 0.2);
  expect(valuesIn(registry.metrics())).toMatchObject({
    all_total: 1,
    'c_sum{key="a"}': 0.2,
    'c_count{key="a"}': 1,
  });
});

test('a removed series comes back at a write of zero, through a kept copy too', () => {
  const registry = new Registry();
  const metrics = [
    registry.counter(byKey('a_total')),
    registry.gauge(byKey('b')),
    registry.gauge(byKey('c')),
    registry.histogram(byKey('d', { buckets: [] })),
  ];
  const [counter, set, moved, histogram] = metrics.map((metric) => metric.labels('x'));
  counter.inc();
  histogram.observe(1);
  for (const metric of metrics) metric.remove('x');
  expect(valuesIn(registry.metrics())).toEqual({});
  counter.inc(0);
  set.set(0);
  moved.inc();
  moved.dec();
  metrics[3].zero({ key: 'x' });
  expect(Object.values(valuesIn(registry.metrics()))).toEqual([0, 0, 0, 0, 0, 0]);
});

test('removing a series that was never made takes no room, and a reset keeps the count of overflows', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const registry = new Registry();
  const counter = registry.counter(byKey('a_total', { maxSeries: 1 }));
  counter.remove('never');
  counter.inc({ key: 'first' });
  expect(valuesIn(registry.metrics())).toEqual({ 'a_total{key="first"}': 1 });
  counter.inc({ key: 'second' });
  counter.reset();
  warn.mockRestore();
  expect(valuesIn(registry.metrics())).toEqual({
    'counterlab_metrics_overflow_total{metric="a_total"}': 1,
  });
});

test('while a thread counts, a read after a reset is never more than it has counted since', async () => {
  const [registry, made] = [new Registry(), sharedWords(1)];
  const counter = registry.counter({ name: 'a_total', help: 'x' });
  const worker = startThread({ registry, made }, ({ registry, made }) => {
    for (const counter = registry.getSingleMetric('a_total'); ; Atomics.add(made, 0, 1))
      counter.inc();
  });
  await until('the first counts', () => Atomics.load(made, 0) > 10);
  const wrong = [];
  for (let rises = 0; rises < 200 && wrong.length === 0;) {
    const before = Atomics.load(made, 0);
    counter.reset();
    const [{ value }] = counter.get().values;
    if (value < 0 || value > ((Atomics.load(made, 0) - before) | 0) + 1) wrong.push(value);
    if (value > 0) rises++;
  }
  await worker.terminate();
  expect(wrong).toEqual([]);
});
