import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { startUp, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

test("past its burst, a load test's requests make no trace in the API or in a worker", async () => {
  const collector = await startCollector();
  const api = await startUp({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    JAEGER_URL: 'http://localhost:16686',
  });
  const send = async () =>
    (await api.post(TINY, '?wait=50', { 'counterlab-load-request': '1' })).body;
  const jobs = [];
  // Until the sample has begun, whenever this machine gets there.
  const hasUntraced = () => jobs.at(-1) && !jobs.at(-1).traceUrl;
  while (!hasUntraced() && jobs.length < 30_000)
    jobs.push(...(await Promise.all(Array.from({ length: 50 }, send))));
  expect(jobs.slice(0, 10_000).every(({ traceUrl }) => traceUrl)).toBe(true);
  expect(jobs.at(-1)).toMatchObject({ state: 'completed' });
  expect(jobs.at(-1).traceUrl).toBeUndefined();

  const own = await api.run(TINY);
  const spansOf = ({ traceId }) => collector.spans.filter((span) => span.traceId === traceId);
  await until("a user's own trace", () => spansOf(own).length === 5);
  expect(spansOf(jobs.at(-1))).toEqual([]);
});
