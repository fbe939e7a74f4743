// `counterlab load URL`, and the same as a job.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { readSettings } from '../../dist/lib/platform/settings.js';
import { counterlab } from '../support/cli.js';
import { startCollector } from '../support/collector.js';
import { counterlabHere } from '../support/in-process.js';
import { startMock } from '../support/mock-service.js';
import { freePort, scratchFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startApiHere, startWorker } from '../support/stack.js';
import { until } from '../support/until.js';

const API_TOKEN = 'our-own-token';
const JAEGER_URL = 'http://localhost:16686';
const SECRETS = /open-sesame|hunter|ym9i|k3y-value|our-own-token/i;

let echo, apiOnly, gone, redis, api, worker, collector;
const heard = [];

beforeAll(async () => {
  // It repeats all that it is told, as a debug page does.
  echo = await startMock(async (response, _, request) => {
    const { method, url, headers } = request;
    heard.push({ method, url, headers, body: await text(request) });
    const login = atob(headers.authorization?.replace(/^Basic /, '') ?? '');
    const said = [login, url, headers['x-key']?.split(' ')[1], headers.authorization];
    response.writeHead(url === '/' ? 200 : 500).end(JSON.stringify(said));
  });
  [apiOnly, gone] = [await startMock(() => {}), `http://127.0.0.1:${await freePort()}`];
  [redis, collector] = await Promise.all([startRedis(), startCollector()]);
  const LOAD_ALLOWED_TARGETS = `${echo.url}/, ${gone}`;
  [api, worker] = await Promise.all([
    startApiHere(redis, {
      API_TOKEN,
      JAEGER_URL,
      LOAD_ALLOWED_TARGETS: `${LOAD_ALLOWED_TARGETS},${apiOnly.url}`,
    }),
    startWorker(redis, {
      API_TOKEN,
      LOAD_ALLOWED_TARGETS,
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    }),
  ]);
});

const jobFor = (request) => ({
  kind: 'load',
  scenario: { requests: [request], phases: [{ seconds: 0.2, rate: 10 }] },
});

test.each([[[]], [['--remote', '--shards', '2']]])(
  'secrets reach the target and nothing else, with %j',
  async (more) => {
    const cwd = scratchFolder();
    const url = `${echo.url.replace('//', '//bob:hunter%402@')}/items?page=2&api_key=k3y-value`;
    const flags = `--rate 20 --seconds 0.2 --json --junit junit.xml --report r.html --body {"a":1} --url ${api.url}`;
    const headers = ['--header', 'X-Key: Bearer ${KEY}', '--header', 'Accept: text/csv'];
    heard.length = 0;
    const { code, stdout, stderr } = await counterlab(
      ['load', url, ...flags.split(' '), ...headers, ...more],
      {
        cwd,
        env: { KEY: 'open-sesame', API_TOKEN, JAEGER_URL },
      },
    );
    expect([code, heard.length]).toEqual([1, 4]);
    expect(heard[0]).toMatchObject({
      ...{ method: 'POST', url: '/items?page=2&api_key=k3y-value', body: '{"a":1}' },
      headers: {
        authorization: `Basic ${btoa('bob:hunter@2')}`,
        'x-key': 'Bearer open-sesame',
        accept: 'text/csv',
      },
    });
    expect(JSON.stringify(heard)).not.toContain(API_TOKEN);
    const { overall, slowest } = JSON.parse(stdout);
    expect(overall.byRequest).toMatchObject([
      {
        name: `POST ${echo.url}/items?page=2&api_key=REDACTED`,
        sample: '["bob:REDACTED","/items?page=2&api_key=REDACTED","REDACTED","REDACTED"]',
      },
    ]);
    const traces = heard.flatMap(({ headers }) => headers.traceparent?.split('-')[1] ?? []);
    expect(slowest.map(({ traceUrl }) => traceUrl)).toContain(`${JAEGER_URL}/trace/${traces[0]}`);

    const { jobs } = (await api.get('/v1/jobs?kind=load')).body;
    const records = await Promise.all(
      jobs.map(({ id }) => redis.ask('hgetall', `counterlab:job:${id}`)),
    );
    const files = ['junit.xml', 'r.html'].map((name) => readFileSync(path.join(cwd, name), 'utf8'));
    if (more.length > 0)
      await until('its trace', () =>
        collector.spans.some(({ name }) => name === 'thresholds broken'),
      );
    const spans = collector.spans.map(({ name, attributes }) => [name, attributes]);
    expect(
      JSON.stringify([stdout, stderr, files, jobs, records, spans, api.stderr, worker.stderr]),
    ).not.toMatch(SECRETS);
  },
);

test('a job that waits, and a schedule, show no secret and still send it', async () => {
  const spec = jobFor({ url: echo.url, headers: { 'X-Key': 'open-sesame' } });
  const waiting = await api.submit({ ...spec, delayMs: 600_000 });
  heard.length = 0;
  const { body: schedule } = await api.call('POST', '/v1/schedules', { everyMs: 600_000, spec });
  const shown = [
    waiting,
    await api.job(waiting.id),
    schedule,
    (await api.get('/v1/schedules')).body,
  ];
  expect(JSON.stringify(shown)).not.toMatch(SECRETS);
  await until("the schedule's requests", () => heard.length === 2);
  expect(heard[0].headers['x-key']).toBe('open-sesame');
  await api.cancel(waiting.id);
  expect((await api.post(waiting.spec)).body.detail).toContain('so give them again');
});

test.each([
  [() => ({ url: 'http://127.0.0.1:9/' }), 'http://127.0.0.1:9 is not in LOAD_ALLOWED_TARGETS'],
  [() => ({ url: `${echo.url}@127.0.0.1:9/` }), 'is not in LOAD_ALLOWED_TARGETS'],
  [() => ({ url: echo.url.replace('http', 'https') }), 'is not in LOAD_ALLOWED_TARGETS'],
  [() => ({ url: echo.url, headers: { Host: 'other' } }), 'may not set the Host'],
  [() => ({ url: echo.url, headers: { a: '${API_TOKEN}' } }), 'a job reads no environment'],
])('the API refuses %s', async (request, message) => {
  const { status, body } = await api.post(jobFor(request()));
  expect([status, body.detail]).toEqual([400, expect.stringContaining(message)]);
});

test('the worker checks again, and our own API needs no leave and gets no token', async () => {
  const [refused, unreachable, own] = await Promise.all(
    [apiOnly.url, gone, `${api.url}/v1/presets`].map((url) => api.run(jobFor({ url }))),
  );
  expect([refused.error.code, apiOnly.arrivals]).toEqual(['target-refused', []]);
  expect(unreachable.error).toMatchObject({ code: 'target-unreachable', message: /ECONNREFUSED/ });
  expect(own.result.overall.byRequest).toMatchObject([{ status: 401, requests: 2 }]);
});

test.each(['*', 'example.com', 'http://a/path', 'http://*.a', 'http://me@a'])(
  'LOAD_ALLOWED_TARGETS=%s is refused',
  (value) => {
    expect(() => readSettings({ LOAD_ALLOWED_TARGETS: value })).toThrow('must be origins');
  },
);

test('--against finds the slower side, and fails the build', async () => {
  const { url } = await startMock((response, _, request) =>
    setTimeout(() => response.end(), request.url === '/old' ? 5 : 120),
  );
  const args = [
    'load',
    `${url}/new`,
    '--against',
    `${url}/old`,
    '--connections',
    '2',
    '--seconds',
    '1',
  ];
  const { code, stdout } = await counterlab([...args, '--json', '--no-report']);
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    {
      outcome: 'regression',
      answer: { choice: `${url}/old` },
      pairs: [{ a: `${url}/old`, verdict: 'slower' }],
    },
  ]);
});

test.concurrent.each([
  [[], 4],
  [['--allow-unsure'], 0],
])('a check that cannot tell, with %j, exits with %d', async (more, code) => {
  const phase = (name, against) => ({ name, against, seconds: 0.1, rate: 10 });
  const scenario = {
    requests: [{ url: echo.url }],
    rounds: 6,
    maxLoss: '99%',
    phases: [phase('a'), phase('b', 'a')],
  };
  const file = path.join(scratchFolder(), 'check.json');
  writeFileSync(file, JSON.stringify(scenario));
  expect(await counterlab(['load', file, '--no-report', ...more])).toMatchObject({
    code,
    stdout: expect.stringMatching(/^Cannot tell: the p99 latency could not be measured/),
  });
});

test.each([200, 401, 404])(
  'jobs and the token do not go to a stranger that answers %d',
  async (status) => {
    const seen = [];
    const { url } = await startMock((response, _, { method, headers }) => {
      seen.push([method, headers.authorization]);
      response.writeHead(status).end('{}');
    });
    expect(
      await counterlabHere(['load', 'smoke', '--url', url, '--token', API_TOKEN]),
    ).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('did not answer as counterlab does, so no job was sent'),
    });
    expect(seen).toEqual([['GET', undefined]]);
  },
);

test.each([
  [['smoke', '--rate', '5'], '--rate is for a URL'],
  [['127.0.0.1:9', '--threshold', '5'], '--threshold needs --against'],
  [['127.0.0.1:9', '--against', 'ftp://a'], '--against must be an http'],
  [['localhost/a?b', '--error-rate', '2'], '--error-rate must be a number from'],
  [['127.0.0.1:9', '--body', '@package.json'], 'is the text itself'],
  [['127.0.0.1:9', '--rate', '0'], '--rate must be a number from'],
  [['127.0.0.1:9', '--header', 'hunter'], "--header must be like 'Name: value'\n"],
  [['127.0.0.1:9', '--header', 'A: ${NOT_SET}'], 'needs NOT_SET, which is not set'],
  [['127.0.0.1:9', '--header', 'A: ${API_TOKEN}'], 'cannot take API_TOKEN'],
  [['127.0.0.1:9', '--header', 'Accept: ${HOME}'], 'is not kept secret'],
])('load %j is refused', async (args, message) => {
  expect(await counterlabHere(['load', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('a URL that is not there is one error', async () => {
  expect(await counterlab(['load', gone])).toMatchObject({
    code: 3,
    stderr: `counterlab: cannot reach ${gone} (ECONNREFUSED)\n`,
  });
});
