import { expect, test } from 'vitest';
import { Registry } from '../../dist/lib/metrics/index.js';
import { valuesIn } from '../support/prometheus-text.js';
import { onThreads, sharedWords, startThread } from '../support/threads.js';
import { until } from '../support/until.js';

test.each([64, 2])(
  'six threads with room for %d make the same series at once, and lose nothing',
  async (threads) => {
    const registry = new Registry({ threads });
    await onThreads(6, { registry }, ({ registry }) => {
      const options = { help: 'x', labelNames: ['key'] };
      const counter = registry.counter({ name: 'a_total', maxSeries: 500, ...options });
      const gauge = registry.gauge({ name: 'b', ...options });
      const histogram = registry.histogram({ name: 'c', buckets: [1], ...options });
      for (let op = 0; op < 100_000; op++) {
        counter.inc({ key: op % 500 }, op < 50_000 ? 2 ** 28 : 0.5);
        gauge.inc({ key: 0 });
        histogram.observe({ key: 0 }, op % 2 ? 0.25 : 2);
      }
    });
    const each = 600 * (2 ** 28 + 0.5);
    expect(valuesIn(registry.metrics())).toEqual({
      ...Object.fromEntries(
        Array.from({ length: 500 }, (_, key) => [`a_total{key="${key}"}`, each]),
      ),
      'b{key="0"}': 600_000,
      'c_bucket{key="0",le="1"}': 300_000,
      'c_bucket{key="0",le="+Inf"}': 600_000,
      'c_sum{key="0"}': 675_000,
      'c_count{key="0"}': 600_000,
    });
  },
);

test('a thread that never yields is scraped, and its counts never shrink, even as it dies', async () => {
  const registry = new Registry();
  const worker = startThread({ registry }, ({ registry }) => {
    const histogram = registry.histogram({ name: 'c', help: 'x', buckets: [1] });
    for (let op = 0; ; op++) histogram.observe(op % 2 ? 0.5 : 2 ** 28);
  });
  let last = await until('a count', () => valuesIn(registry.metrics()).c_count && {});
  const scrape = () => {
    const values = valuesIn(registry.metrics());
    for (const series in last) expect(values[series]).toBeGreaterThanOrEqual(last[series]);
    expect(values.c_count).toBe(values['c_bucket{le="+Inf"}']);
    return (last = values).c_count;
  };
  for (let rises = 0, count = 0; rises < 200;) if (count < (count = scrape())) rises++;
  await worker.terminate();
  expect(scrape()).toBeGreaterThan(200);
});

test('threads that die while they make series leave the registry whole, and their rows free', async () => {
  const registry = new Registry({ threads: 1 });
  const options = { name: 'a_total', help: 'x', labelNames: ['key'], maxSeries: 60_000 };
  const counter = registry.counter(options);
  for (let life = 0; life < 10; life++) {
    const made = sharedWords(1);
    const worker = startThread({ registry, made, life }, ({ registry, made, life }) => {
      const counter = registry.getSingleMetric('a_total');
      for (; ; made[0]++) counter.inc({ key: `${life} ${made[0] % 5000}` });
    });
    const { threadId } = worker;
    while (made[0] < 100) await new Promise(setImmediate);
    await worker.terminate();
    expect(registry.recover(threadId)).toBe(false);
  }
  counter.inc({ key: 'last' });
  expect(registry.recover(0)).toBe(true);
  const values = valuesIn(registry.metrics());
  expect(values['a_total{key="last"}']).toBe(1);
  expect(Object.keys(values).filter((series) => series.endsWith(' 99"}'))).toHaveLength(10);
});

test('a handle that comes again opens the same registry', () => {
  const registry = new Registry();
  expect(Registry.from(structuredClone(registry.handle))).toBe(registry);
});
