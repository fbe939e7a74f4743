import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { startProcess } from '../support/processes.js';
import { complaintsAbout, valuesIn } from '../support/prometheus-text.js';
import { until } from '../support/until.js';

test('the Express and Piscina example is scraped while its thread is busy', async () => {
  const server = startProcess(process.execPath, ['examples/metrics-server.mjs'], {
    cwd: ROOT,
    env: { PORT: '0' },
  });
  const [url] = await server.printed(/http:\S+(?=\/metrics)/);
  const scrape = async () => (await fetch(`${url}/metrics`)).text();
  expect(await (await fetch(`${url}/primes/100`)).json()).toEqual({ primes: 25 });
  const cutOff = fetch(`${url}/primes/100000000`).catch(() => 'cut off');
  await until('the search', async () => {
    const values = valuesIn(await scrape());
    return values.searches_running === 1 && values['numbers_tested_total{verdict="prime"}'] > 1000;
  });
  const text = await scrape();
  expect(text).toContain('_seconds_count{route="/primes/:below",status="200"} 1\n');
  // Some of prom-client's own names do not pass.
  expect(await complaintsAbout(text.replace(/^(# \w+ )?nodejs_.*\n/gm, ''))).toBe('');
  await server.kill();
  expect(await cutOff).toBe('cut off');
});
