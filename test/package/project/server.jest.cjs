const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createInterface } = require('node:readline');
const { afterAll, expect, test } = require('@jest/globals');

const server = spawn(process.execPath, ['metrics-server.mjs'], {
  env: { ...process.env, PORT: '0' },
  stdio: ['ignore', 'pipe', 'inherit'],
});
afterAll(() => server.kill() && once(server, 'close'));

test('every scrape of the cluster has all 21 requests, whose objects came through its queues', async () => {
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const metricsUrl = await nextLine();
  // A new connection each time, so that the processes take turns.
  const get = async (url) => (await fetch(url, { headers: { connection: 'close' } })).text();
  const logged = new Set();
  for (let request = 0; request < 21; request++) {
    await get(new URL('/primes/100', metricsUrl));
    logged.add(/^process (\d+) found 25 primes below 100$/.exec(await nextLine())[1]);
  }
  expect(logged.size).toBe(2);
  for (let scrape = 0; scrape < 4; scrape++) {
    const text = await get(metricsUrl);
    expect(text).toContain('_seconds_count{route="/primes/:below",status="200"} 21\n');
    expect(text).toContain(`numbers_tested_total{verdict="prime"} ${21 * 25}\n`);
    expect(text).toMatch(/^nodejs_heap_size_used_bytes \d/m);
  }
});
