import { metrics } from '@opentelemetry/sdk-node';
import { expect, test, vi } from 'vitest';
import { Registry } from '../../dist/lib/metrics/index.js';
import { startThread } from '../support/threads.js';
import { until } from '../support/until.js';

class OnDemand extends metrics.MetricReader {
  async onForceFlush() {}
  async onShutdown() {}

  async read() {
    const { resourceMetrics, errors } = await this.collect();
    expect(errors).toEqual([]);
    return resourceMetrics.scopeMetrics
      .flatMap((scope) => scope.metrics)
      .flatMap(({ descriptor, dataPoints, isMonotonic }) =>
        dataPoints.map(({ attributes, value }) => [
          descriptor.name,
          isMonotonic,
          attributes,
          value,
        ]),
      );
  }
}

test('a meter reads every kind of metric, those defined later on other threads too', async () => {
  const [registry, reader] = [new Registry(), new OnDemand()];
  const counter = registry.counter({ name: 'hits_total', help: 'x', labelNames: ['page'] });
  const stop = registry.observe(new metrics.MeterProvider({ readers: [reader] }).getMeter('app'));
  counter.inc({ page: 'a"b' }, 2);
  registry.gauge({ name: 'level', help: 'x' }).set(-1.5);
  const own = [
    ['hits_total', true, { page: 'a"b' }, 2],
    ['level', undefined, {}, -1.5],
  ];
  expect(await reader.read()).toEqual(own);

  await startThread({ registry }, ({ registry }) =>
    registry.histogram({ name: 'drift', help: 'x', buckets: [0] }).observe(-3),
  ).result;
  await until('the histogram', async () => (await reader.read()).length > 2);
  expect(await reader.read()).toEqual([
    ...own,
    ['drift_bucket', true, { le: '0' }, 1],
    ['drift_bucket', true, { le: '+Inf' }, 1],
    ['drift_sum', false, {}, -3],
    ['drift_count', true, {}, 1],
  ]);

  stop();
  counter.inc({ page: 'later' });
  expect(JSON.stringify(await reader.read())).not.toContain('later');
});

test("series beyond the SDK's limit are folded, and totals stay right from one reading to the next", async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const [registry, reader] = [new Registry(), new OnDemand()];
  registry.observe(new metrics.MeterProvider({ readers: [reader] }).getMeter('app'));
  const counter = registry.counter({ name: 'a_total', help: 'x', labelNames: ['user'] });
  const histogram = registry.histogram({ name: 'b', help: 'x', labelNames: ['user'] });
  for (let user = 0; user < 2500; user++) counter.inc({ user });
  for (let user = 0; user < 300; user++) histogram.observe({ user }, 0);
  for (let reading = 0; reading < 3; reading++) {
    const totals = {};
    for (const [name, , , value] of await reader.read()) totals[name] = (totals[name] ?? 0) + value;
    expect(totals).toMatchObject({ a_total: 2500, b_bucket: 12 * 300, b_count: 300 });
  }
  const warnings = warn.mock.calls.filter(([message]) => message.includes('cardinalityLimit'));
  warn.mockRestore();
  expect(warnings).toHaveLength(2);
});

test('a meter follows a reset, and reads a removed series as zero', async () => {
  const [registry, reader] = [new Registry(), new OnDemand()];
  registry.observe(new metrics.MeterProvider({ readers: [reader] }).getMeter('app'));
  const counter = registry.counter({ name: 'hits_total', help: 'x', labelNames: ['page'] });
  const gauge = registry.gauge({ name: 'level', help: 'x', labelNames: ['tank'] });
  counter.inc({ page: 'a' }, 5);
  for (const tank of ['kept', 'gone']) gauge.set({ tank }, 1);
  expect(await reader.read()).toHaveLength(3);
  gauge.labels('never set');
  gauge.remove('never set');
  counter.reset();
  counter.inc({ page: 'a' }, 2);
  gauge.remove('gone');
  expect(await reader.read()).toEqual([
    ['hits_total', true, { page: 'a' }, 2],
    ['level', undefined, { tank: 'kept' }, 1],
    ['level', undefined, { tank: 'gone' }, 0],
  ]);
});
