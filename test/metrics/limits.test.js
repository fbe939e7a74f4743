import { afterEach, expect, test, vi } from 'vitest';
import { Registry } from '../../dist/lib/metrics/index.js';
import { complaintsAbout, valuesIn } from '../support/prometheus-text.js';

const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
afterEach(() => warn.mockClear());

const byUser = (name, more) => ({ name, help: 'x', labelNames: ['user'], ...more });
const OVERFLOW = '{otel_metric_overflow="true"}';

test('past maxSeries it warns once, counts the overflow and keeps the totals', async () => {
  const registry = new Registry();
  const counter = registry.counter(byUser('visits_total'));
  const gauge = registry.gauge(byUser('depth', { maxSeries: 1 }));
  const histogram = registry.histogram(byUser('visit_seconds', { maxSeries: 1, buckets: [] }));
  for (let user = 0; user < 2000; user++) counter.inc({ user }, 2);
  expect(registry.metrics()).not.toContain('overflow');
  for (let user = 1999; user < 2500; user++) {
    counter.inc({ user }, 2);
    gauge.set({ user }, user);
    histogram.observe({ user }, 0.5);
  }
  const text = registry.metrics();
  const values = valuesIn(text);
  expect(values).toMatchObject({
    'visits_total{user="1999"}': 4,
    [`visits_total${OVERFLOW}`]: 1000,
    'depth{user="1999"}': 1999,
    [`visit_seconds_sum${OVERFLOW}`]: 250,
    'counterlab_metrics_overflow_total{metric="visits_total"}': 500,
    'counterlab_metrics_overflow_total{metric="depth"}': 500,
    'counterlab_metrics_overflow_total{metric="visit_seconds"}': 500,
  });
  expect(Object.keys(values)).toHaveLength(2001 + 1 + 2 * 3 + 3);
  expect(warn.mock.calls.map(([message]) => message.split('.')[0])).toEqual([
    'visits_total has reached its maxSeries of 2000',
    'depth has reached its maxSeries of 1',
    'visit_seconds has reached its maxSeries of 1',
  ]);
  expect(await complaintsAbout(text)).toBe('');
});

test.each([
  ['cells', 10, 1, /run out of/],
  ['text', 100, 4000, /run out of/],
  ['length', 100, 5000, /over 4096 characters/],
])('with no room for its %s, an update overflows and is still counted', (_, cells, length, why) => {
  const registry = new Registry({ cells });
  const counter = registry.counter(byUser('visits_total'));
  for (let user = 0; user < 50; user++) counter.inc({ user: String(user).padEnd(length, 'x') });
  const [visits, overflows] = registry.getMetricsAsJSON();
  expect(visits.values.reduce((total, { value }) => total + value, 0)).toBe(50);
  expect(overflows.values[0].value).toBe(visits.values.at(-1).value);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(why), expect.anything()]]);
});

test('a metric that does not fit is refused', () => {
  const registry = new Registry({ cells: 5 });
  expect(() => registry.histogram(byUser('visit_seconds'))).toThrow(/no room for visit_seconds/);
});
