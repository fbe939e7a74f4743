import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { compact, formatCount, formatNs, formatRatio } from '../../dist/lib/text/format.js';
import { ROOT } from '../support/cli.js';
import { startCollector } from '../support/collector.js';
import { measuredAt } from '../support/measured.js';
import { freePort, startProcess } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { SAVED, STORED, storeJob } from '../support/saved.js';
import { LONG, startApi, startCommand, startUp, TWO_PROCESSES } from '../support/stack.js';
import { openTab, PHONE } from '../support/tab.js';
import { until } from '../support/until.js';

const { page, visit, press, see, bars } = await openTab();
let redis, stack, examplePort;

beforeAll(async () => {
  await page.route(/\/v1\/jobs\?wait=0$/, shortened);
  [redis, examplePort] = [await startRedis(), await freePort()];
  stack = await startUp({
    LOAD_ALLOWED_TARGETS: `http://127.0.0.1:${examplePort}`,
    ...TWO_PROCESSES,
    REDIS_URL: redis.url,
    OTEL_EXPORTER_OTLP_ENDPOINT: (await startCollector()).url,
    JAEGER_URL: 'http://localhost:16686',
  });
}, 900_000);

/** The page asks for the usual rounds, and the fewest will do here. */
function shortened(route) {
  const spec = route.request().postDataJSON();
  const isComparison = !spec.rounds && (spec.preset || spec.kind === 'compare');
  return route.continue({ postData: { ...spec, ...(isComparison && { rounds: 6 }) } });
}

const open = (hash, { url = stack.url, ...look } = {}) => visit(url, hash, look);
const shownJob = () => stack.job(page.url().split('/').at(-1));

test('a newcomer runs the first comparison by keyboard, and its chart tells the result', async () => {
  expect((await open('history')).headers()['content-security-policy']).toContain(
    "default-src 'none'",
  );
  await see('No jobs yet');
  await page.getByRole('link', { name: 'Run one' }).press('Enter');
  await see('Measure false sharing');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.getByRole('progressbar').waitFor();
  await bars().first().waitFor();
  const { result, traceUrl } = await shownJob();
  expect(await bars().evaluateAll((all) => all.map((bar) => bar.ariaLabel))).toEqual(
    result.variants.map(
      ({ name, median, low, high }) =>
        `${name}: ${compact(median)} (${compact(low)} to ${compact(high)})`,
    ),
  );
  const [first, second] = await bars().evaluateAll((all) => all.map((bar) => bar.getBBox().width));
  expect(second / first).toBeCloseTo(result.variants[1].median / result.variants[0].median, 1);
  expect(await page.locator('main > p:not(.quiet)').first().innerText()).toBe(result.answer.text);
  expect(await page.locator('.findings li').allInnerTexts()).toEqual(result.findings);
  expect(
    await page
      .locator('.memory')
      .evaluateAll((all) => all.map((row) => row.querySelectorAll('.cache-line').length)),
  ).toEqual([1, 2]);
  expect(await page.getByRole('link', { name: /Jaeger/ }).getAttribute('href')).toBe(traceUrl);
  const [download] = await Promise.all([page.waitForEvent('download'), press('Download JSON')]);
  expect(JSON.parse(readFileSync(await download.path(), 'utf8'))).toEqual(result);
});

test("markup in a variant's name stays text, on the page and in its commands", async () => {
  const name = `<img src=x onerror=alert(1)>'$(echo no)`;
  await open('');
  await page.getByLabel('name').first().fill(name);
  await page.getByLabel('threads', { exact: true }).first().fill('1');
  await press('Run comparison');
  await bars().first().waitFor();
  expect(await bars().first().getAttribute('aria-label')).toContain(name);
  expect(await page.locator('h1').innerText()).toContain(name);
  expect(await page.locator('main img').count()).toBe(0);
  const command = await page.locator('.command').last().innerText();
  const body = execFileSync('sh', ['-c', `curl() { printf %s "$3"; }; ${command}`], {
    encoding: 'utf8',
  });
  expect(JSON.parse(body)).toEqual((await shownJob()).spec);
});

test('a built comparison takes work between its adds, which a sum does not get', async () => {
  await open('');
  await page.getByLabel('ns between adds').pressSequentially('1,5');
  await press('Run comparison');
  await see('is ambiguous as "1,5"');
  await page.getByLabel('ns between adds').fill('0.12k');
  await press('Run comparison');
  await see('asked: 120 ns');
  expect((await shownJob()).spec.variants).toMatchObject([{ workNs: 120 }, { workNs: 120 }]);
  expect(await page.locator('h1').innerText()).toContain(', work 120 ns');

  await open('');
  await page.getByLabel('ns between adds').fill('120');
  await page.getByRole('combobox', { name: /^work/ }).selectOption('sum');
  expect(await page.getByLabel('ns between adds').count()).toBe(0);
  await press('Run comparison');
  await bars().first().waitFor();
  expect(JSON.stringify((await shownJob()).spec)).not.toContain('workNs');
});

test("the ladder's bars are on a log scale, and say what each rung buys", async () => {
  const { result } = SAVED.ladder;
  await open(`jobs/${await storeJob(redis, STORED.ladder)}`);
  const rungs = page.locator('svg[aria-label="The cost of one add"] [aria-label*=": "]');
  await rungs.first().waitFor();
  const drawn = await rungs.evaluateAll((all) =>
    all.map((bar) => [bar.ariaLabel, bar.getBBox().width]),
  );
  const decadesTo = (at) => Math.log10(result.ladder[at].ns / result.ladder[0].ns);
  const perDecade = (drawn[6][1] - drawn[0][1]) / decadesTo(6);
  for (const [at, { readers, survives }] of result.ladder.entries()) {
    expect(drawn[at][0]).toContain(`read by ${readers}  ·  survives ${survives}`);
    expect(drawn[at][1] - drawn[0][1]).toBeCloseTo(decadesTo(at) * perDecade, 0);
  }
  await see('Warning (shared-redis)');
});

test('the forms build a comparison on Redis, and ask for advice across hosts', async () => {
  const submitted = async (button) => {
    await press(button);
    await press('Cancel');
    await see('cancelled');
    return (await shownJob()).spec;
  };
  await open('');
  await page.getByRole('combobox', { name: /^work/ }).selectOption('redis');
  await page.getByLabel('clients').first().fill('3');
  expect((await submitted('Run comparison')).variants).toMatchObject([
    { kind: 'redis', strategy: 'lock', clients: 3, threads: 1 },
    { kind: 'redis', strategy: 'incr', clients: 8, threads: 1 },
  ]);
  await page.getByRole('link', { name: 'Run', exact: true }).click();
  await page.getByLabel('shared between').selectOption('hosts');
  expect(await submitted('Advise me')).toMatchObject({ needs: 'total', across: 'hosts' });
});

test('a running job can be cancelled, and shows in the grouped dump until then', async () => {
  const { id } = await stack.start(LONG);
  await open('fleet');
  await press('Take a thread dump');
  await page.getByRole('cell', { name: id }).first().waitFor();
  await page.goto(`${stack.url}/#/jobs/${id}`);
  await press('Cancel');
  await see('There is no result');
  expect((await shownJob()).state).toBe('cancelled');
});

test('the live view moves under load', async () => {
  await open('live');
  const tiles = () => page.locator('.tiles dd').allInnerTexts();
  await until('an idle fleet', async () => (await tiles()).join() === '0 op/s,0,0');
  const load = startCommand(['load', 'mixed', '--url', stack.url, '--no-report']);
  await until('work to show', async () => /^[\d.]+ [MG] op\/s,[1-9]/.test((await tiles()).join()));
  expect(
    await page.locator('svg[aria-label^="Per-core throughput"] [aria-label=line] path').count(),
  ).toBeGreaterThan(0);
  await load.kill('SIGINT');
});

test('every view fits a phone, in the dark', async () => {
  const specs = [
    { preset: 'core-latency' },
    { preset: 'torn-pair', trials: 1 },
    { preset: 'deadlock' },
    { kind: 'sum', limit: 1e6, shards: 2 },
    { kind: 'counter', ops: 1 },
  ];
  const ids = [];
  for (const name of ['stride', 'scaling', 'real-work', 'advice', 'fleet'])
    ids.push(await storeJob(redis, STORED[name]));
  for (const spec of specs) ids.push((await stack.run(spec)).id);
  for (const hash of [
    ...ids.map((id) => `jobs/${id}`),
    `compare/${ids[0]}/${ids.at(-1)}`,
    'history',
    'fleet',
    'api',
    '',
  ]) {
    await open(hash, { viewport: PHONE, colorScheme: 'dark' });
    await page.locator('h1').waitFor();
    expect(await page.locator('h1').innerText(), hash).not.toMatch(/wrong|Not found/);
    expect(await page.locator('main').innerText(), hash).not.toMatch(/NaN|undefined|\[object/);
    expect(
      await page.locator('html').evaluate((root) => root.scrollWidth),
      hash,
    ).toBeLessThanOrEqual(360);
  }
});

test('the page asks the questions of advise, and shows its answer and who waited', async () => {
  await open('');
  await page.getByLabel('I need').selectOption('limit');
  await page.getByLabel('ns between operations').fill('250');
  await page.getByLabel('% that are reads').fill('0.7');
  await press('Advise me');
  await see('Take it with you');
  expect((await shownJob()).spec).toMatchObject({
    needs: 'limit',
    base: { threads: 2, workNs: 250, readShare: 0.007 },
  });
  const { result } = SAVED.advice;
  await open(`jobs/${await storeJob(redis, STORED.advice)}`);
  await see('The runner-up');
  expect(await page.locator('.lead').innerText()).toContain(`Use ${result.advice.choice}`);
  expect(await page.locator('pre').nth(1).textContent()).toBe(result.advice.code);
  const waits = await page.getByRole('region', { name: 'Waiting' }).innerText();
  for (const { latency } of result.variants)
    expect(waits).toContain(formatCount(latency?.samples ?? 0));
});

test('an open question can be measured for longer, and its answer is in the history', async () => {
  const request = { preset: 'false-sharing', rounds: 6, durationMs: 1 };
  const result = measuredAt(request, () => 1e6, { noisy: ['padded'] });
  await open(`jobs/${await storeJob(redis, { spec: parseSpec(request), result })}`);
  await see('inconclusive');
  expect(await page.locator('main').innerText()).not.toMatch(/--(rounds|max)/);
  const before = page.url();
  await press('Measure longer');
  await until('the next job', () => page.url() !== before);
  const next = await stack.job(page.url().split('/').at(-1), 50);
  expect(next.spec.rounds).toBe(24);
  await open('history');
  await see(next.result.answer.text);
});

test('a sweep of work has a curve for each gap, with a dot for each ratio', async () => {
  const { result } = SAVED['real-work'];
  await open(`jobs/${await storeJob(redis, STORED['real-work'])}`);
  for (const { a, b, points } of result.gaps) {
    const curve = page.locator(`svg[aria-label="${b} against ${a}"]`);
    await curve.waitFor();
    const known = points.filter(({ reason }) => reason !== 'disturbed');
    expect(await curve.locator('circle title').allTextContents()).toEqual(
      known.map(({ workNs, ratio }) =>
        expect.stringContaining(`${formatNs(workNs)}: ${formatRatio(ratio)}`),
      ),
    );
  }
});

test('history sets two results side by side, warnings and all', async () => {
  await stack.run({ kind: 'counter', ops: 1 });
  await open('history');
  for (const index of [0, 1])
    await page.getByRole('checkbox', { disabled: false }).nth(index).check();
  await press('Show side by side');
  await see('Warning (too-short)');
  expect(await page.locator('.columns > section').count()).toBe(2);
});

test('a comparison that version 1 stored is drawn, with a word on its intervals', async () => {
  const fixture = new URL('../stored/fixtures/redis-1.json', import.meta.url);
  const { keys, ended } = JSON.parse(readFileSync(fixture, 'utf8'));
  const redis = await startRedis();
  for (const command of keys) await redis.ask(...command);
  const { url } = await startApi(redis, { JOB_KEEP_SECONDS: '1000000000' });
  const { id, result } = ended.find((job) => job.result?.kind === 'compare');
  await open(`jobs/${id}`, { url });
  await see('a repeat may well fall outside these intervals');
  await bars().first().waitFor();
  expect(await bars().count()).toBe(result.variants.length);
  expect(await page.locator('.findings li').allInnerTexts()).toEqual(result.findings);
});

test('it asks for the token, names what is down, and reconnects by itself', async () => {
  const redis = await startRedis();
  const env = { API_TOKEN: 'sesame', PORT: String(await freePort()) };
  const api = await startApi(redis, env);
  await open('live', { url: api.url });
  for (const [token, answer] of [
    ['wrong', 'That token is wrong'],
    ['sesame', 'jobs a second'],
  ]) {
    await page.getByLabel('API_TOKEN').fill(token);
    await press('Continue');
    await see(answer);
  }
  await see('no worker is running: start one');
  await api.kill();
  await see('Reconnecting');
  await startApi(redis, env);
  await page.getByText('Reconnecting').waitFor({ state: 'detached' });
  await redis.process.kill();
  await see('Redis is away');
  await page.getByRole('link', { name: 'History' }).click();
  await see('The service is not ready');
});

test('a load test starts at one click, is drawn as it runs, and can be cancelled', async () => {
  await open('');
  await press('Run it as a load test');
  await page.getByRole('heading', { name: 'load test: false-sharing' }).waitFor();
  const line = page.locator('svg[aria-label="requests a second"] circle');
  await line.first().waitFor();
  const dots = await line.count();
  await until('another moment', async () => (await line.count()) > dots);
  await press('Cancel');
  await see('Stopped: false-sharing did not run to its end');
  expect((await shownJob()).state).toBe('cancelled');
});

test("a load test's report links its slowest traces, and stays in sight in the history", async () => {
  await open('load', { viewport: { width: 375, height: 700 } });
  await page.getByLabel('Generators').fill('2');
  await press(/^smoke/);
  await see('Slowest requests');
  const { id, result, traceUrl } = await shownJob();
  const hrefs = (name) =>
    page.getByRole('link', { name, exact: true }).evaluateAll((all) => all.map(({ href }) => href));
  expect(result.generators).toHaveLength(2);
  expect(await hrefs('Jaeger')).toEqual(result.slowest.map((one) => one.traceUrl));
  expect(await hrefs('See this test in Jaeger')).toEqual([traceUrl]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(375);
  for (const view of ['History', 'Load']) {
    await page.getByRole('link', { name: view, exact: true }).click();
    await see(view === 'Load' ? 'Past tests' : 'results ticked');
    expect(await hrefs('load test: smoke (2 generators)')).toContain(
      new URL(`#/jobs/${id}`, page.url()).href,
    );
  }
});

test("the example's two routes are compared from the page, on two generators", async () => {
  const env = { PORT: String(examplePort) };
  const server = startProcess(process.execPath, ['examples/counter-service.mjs'], {
    cwd: ROOT,
    env,
  });
  const [url] = await server.printed(/http:\S+/);
  await open('load', { viewport: { width: 375, height: 700 } });
  await page.getByLabel('URL').fill('127.0.0.1:9/atomic');
  await press('Test it');
  await see('is not in LOAD_ALLOWED_TARGETS');
  const fields = {
    URL: `${url}/atomic`,
    Against: `${url}/mutex`,
    Connections: '2',
    Seconds: '1',
    Generators: '2',
  };
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await press('Test it');
  await see('By request and status');
  const { result } = await shownJob();
  expect(result).toMatchObject({
    pairs: [{ a: fields.Against, b: fields.URL }],
    generators: [{}, {}],
  });
  expect([result.overall.outcomes.ok, result.pairs[0].ratio > 0]).toEqual([
    result.overall.requests,
    true,
  ]);
  expect(await page.locator('.lead').allInnerTexts()).toContain(result.answer.text);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(375);
  await server.kill();
});
