// `counterlab load --remote`, and what a CI server reads.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { counterlab } from '../support/cli.js';
import { startCollector } from '../support/collector.js';
import { counterlabHere } from '../support/in-process.js';
import { freePort, scratchFolder } from '../support/processes.js';
import { startCommand, startUp, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

let api, browser;
const folder = scratchFolder();
const junit = path.join(folder, 'ci/junit.xml');

beforeAll(async () => {
  browser = await launchBrowser();
  api = await startUp({
    OTEL_EXPORTER_OTLP_ENDPOINT: (await startCollector()).url,
    JAEGER_URL: 'http://localhost:16686',
  });
}, 900_000);
afterAll(() => browser?.close());

const load = (...args) => counterlab(['load', '--junit', junit, ...args], { cwd: folder });

/** By a real XML parser: each case as its suite, its name and its trouble. */
async function junitCases() {
  const page = await browser.newPage();
  const read = (xml) => {
    const document = new globalThis.DOMParser().parseFromString(xml, 'application/xml');
    if (document.querySelector('parsererror')) return 'malformed';
    return [...document.querySelectorAll('testcase')].map((one) => [
      one.parentNode.getAttribute('name'),
      one.getAttribute('name'),
      one.firstElementChild?.getAttribute('type') ?? 'passed',
    ]);
  };
  return page.evaluate(read, readFileSync(junit, 'utf8')).finally(() => page.close());
}

test('it runs on the fleet, and prints its table and links', async () => {
  const args = ['smoke', '--time-scale', '0.3', '--url', api.url, '--remote', '--shards', '2'];
  const { code, stdout, stderr } = await load(...args);
  const [job] = (await api.get('/v1/jobs?kind=load')).body.jobs;
  expect([code, job.spec.shards, job.result.overall.requests]).toEqual([0, 2, 9]);
  expect(stdout).toMatch(/smoke +9 +0 /);
  expect(stdout).toContain(`sent the load to ${api.url}.`);
  expect(stdout).toContain(`Page: ${api.url}/#/jobs/${job.id}\nTrace: ${job.traceUrl}\n`);
  const report = readFileSync(path.join(folder, /Report: (.*)/.exec(stderr)[1]), 'utf8');
  expect(report).toContain(job.result.slowest[0].traceUrl);
  expect(await junitCases()).toEqual([
    ['smoke', 'all: errorRate', 'passed'],
    ['smoke', 'all: inexact', 'passed'],
  ]);
});

test.each([[[]], [['--remote']]])('a broken threshold is a failed case, with %j', async (more) => {
  const name = '<a b="&"> ]]> \uffff';
  const phases = [{ Name: name, seconds: 0.3, rate: 10, thresholds: { P99ms: 0 } }];
  const text = `\uFEFF${JSON.stringify({ jobs: [{ spec: TINY }], phases }, null, 1)}`;
  writeFileSync(path.join(folder, 'mine.json'), Buffer.from(text, 'utf16le'));
  const { code, stdout } = await load('mine.json', '--url', api.url, '--json', ...more);
  expect([code, JSON.parse(stdout).phases[0].name]).toEqual([1, name]);
  expect((await junitCases()).at(-1)).toEqual(['mine', '<a b="&"> ]]> \ufffd: p99Ms', 'threshold']);
});

test('Ctrl-C cancels the job, and CI sees no pass', async () => {
  const command = startCommand(['load', 'soak', '--remote', '--url', api.url, '--junit', junit]);
  const [, id] = await until('its link', () => /jobs\/(\S+)\n/.exec(command.stderr));
  expect(await command.kill('SIGINT')).toBe(1);
  expect((await api.job(id)).state).toBe('cancelled');
  expect(await junitCases()).toEqual([['soak', 'runs to its end', 'cancelled']]);
});

test('bad input, or a service that is not there, leaves no older file standing', async () => {
  expect((await load('nope.yaml')).code).toBe(2);
  expect(await junitCases()).toEqual([['nope.yaml', 'runs to its end', 'not-run']]);
  expect((await load('--remote', '--url', `127.0.0.1:${await freePort()}`)).code).toBe(3);
  expect((await junitCases()).map(([suite, , type]) => `${suite} ${type}`)).toEqual([
    'false-sharing not-run',
    'mutex-vs-atomic not-run',
  ]);
});

test.each([
  [['load', 'smoke', '--shards', '2'], '--shards and --host need --remote'],
  [['load', 'smoke', '--remote', '--shards', '0'], '--shards must be a whole number from 1 to 16'],
  [['run', '{kind: load, scenario: smoke}'], 'kind load needs a service'],
])('%j is refused', async (args, message) => {
  expect(await counterlabHere(args)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('run takes a load job too, and fails with its thresholds', async () => {
  const scenario = { jobs: [{ spec: TINY }], phases: [{ seconds: 0.3, rate: 10 }] };
  const spec = { Kind: 'Load', scenario: { ...scenario, Thresholds: { maxms: 0 } } };
  const { code, stdout } = await counterlab([
    'run',
    JSON.stringify(spec),
    '--url',
    api.url,
    '--csv',
  ]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^phase,.*\nphase 1,[\d.]+,3,3,/)]);
});
