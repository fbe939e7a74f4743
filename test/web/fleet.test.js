// The page as a team has it: two hosts, a token, a proxy with a prefix, and traces.
import { beforeAll, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { startNginx } from '../support/nginx.js';
import { startRedis } from '../support/redis.js';
import { shortenTimeouts, startApi, startWorker, TINY } from '../support/stack.js';
import { openTab } from '../support/tab.js';
import { until } from '../support/until.js';

shortenTimeouts();

const JAEGER_URL = 'http://localhost:16686/jaeger';
const { page, visit, press, see } = await openTab();
let api, proxy, collector, hosts;

beforeAll(async () => {
  const redis = await startRedis();
  collector = await startCollector();
  const env = { API_TOKEN: 'sesame', JAEGER_URL, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url };
  [api, ...hosts] = await Promise.all([
    startApi(redis, env),
    ...['east', 'west'].map((WORKER_HOST) => startWorker(redis, { ...env, WORKER_HOST })),
  ]);
  proxy = await startNginx(api.url, { settings: 'proxy_set_header Host $http_host;' });
}, 600_000);

const open = (hash) => visit(proxy.url, hash);

async function giveToken(token) {
  await page.getByLabel('API_TOKEN').fill(token);
  await press('Continue');
}

test('behind a proxy it asks for the token, also at a button, and then does what was pressed', async () => {
  await open('');
  await giveToken('wrong');
  await see('That token is wrong');
  await giveToken('sesame');
  await see('Measure false sharing');
  await page.evaluate('sessionStorage.clear()');
  await press(/^deadlock/);
  await giveToken('sesame');
  await see('It failed (deadlock)');
  expect((await api.get('/v1/jobs')).body.jobs).toHaveLength(1);
  expect(await page.locator('.command').last().innerText()).toContain(
    `curl '${proxy.url}/v1/jobs?wait=120' -H "Authorization: Bearer $API_TOKEN"`,
  );
  expect(await page.content()).not.toContain('sesame');
});

test("Fleet leads to a failed job's dump, and that to a trace that was exported", async () => {
  await open('fleet');
  await page.getByRole('link', { name: 'See its thread dump' }).click();
  await page.getByRole('heading', { name: 'Thread dump' }).waitFor();
  const { error } = await api.job(page.url().split('/').at(-1));
  expect(await page.locator('pre').first().textContent()).toBe(error.dump);
  const link = await page.getByRole('link', { name: /Jaeger/ }).getAttribute('href');
  const linked = () =>
    collector.spans.filter(({ traceId }) => link === `${JAEGER_URL}/trace/${traceId}`);
  await until(
    "the API's span and a worker's",
    () => new Set(linked().map(({ resource }) => resource['service.name'])).size === 2,
  );
});

test('side by side says that the hosts differ only when they do', async () => {
  const ids = [];
  for (const host of ['east', 'west', 'east']) ids.push((await api.run({ ...TINY, host })).id);
  await open(`compare/${ids[0]}/${ids[1]}`);
  await see('The hosts differ: east against west.');
  await open(`compare/${ids[0]}/${ids[2]}`);
  await see('Their specs are the same');
  expect(await page.getByText('hosts differ').count()).toBe(0);
});

test('Fleet lists both hosts, and drops one that is killed, with no reload', async () => {
  const listed = () => page.locator('[aria-label=Workers] td:first-child').allInnerTexts();
  await open('fleet');
  await until('both hosts', async () => (await listed()).join() === 'east,west');
  await hosts[1].kill();
  await until('one host', async () => (await listed()).join() === 'east');
});
