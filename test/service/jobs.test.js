import { beforeAll, expect, test } from 'vitest';
import { JobSchema, ProblemSchema, WorkerSchema } from '../../dist/lib/result/job.js';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { LESSONS } from '../../dist/lib/spec/schemas.js';
import { AS_SHIPPED } from '../support/cli.js';
import { ENDLESS, startUp, TINY, TWO_PROCESSES } from '../support/stack.js';
import { until } from '../support/until.js';

let api;
beforeAll(async () => (api = await startUp({ ...TWO_PROCESSES, ...AS_SHIPPED })));

test('a body sent as curl -d sends it is run, and can be read again', async () => {
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  const { status, body, headers } = await api.post(
    '{"kind":"counter","tasks":50,"ops":1000}',
    '?wait=30',
    form,
  );
  expect(status).toBe(200);
  expect(JobSchema.parse(body)).toMatchObject({
    state: 'completed',
    attempts: 1,
    spec: { strategy: 'atomic' },
    result: { total: '50000', exact: true },
  });
  expect(body.traceId).toMatch(/^[\da-f]{32}$/);
  expect(body.createdAt <= body.endedAt && body.startedAt <= body.endedAt).toBe(true);
  expect((await api.get(headers.get('location'))).body).toEqual(body);
});

test.each(['utf8', 'utf16le'])(
  'a %s body with a byte-order mark means the same',
  async (encoding) => {
    expect(
      (await api.run(Buffer.from('\uFEFF{"kind":"sum",\r\n"limit":101}', encoding))).result.total,
    ).toBe('5050');
  },
);

test.each(['{"kind":"sum", /* to 100 */ "limit":"0.101k",}', 'Kind: Sum # caf\xe9\nlimit: 101'])(
  'the body %j is read as a file is',
  async (body) => {
    expect((await api.run(Buffer.from(body, 'latin1'))).result.total).toBe('5050');
  },
);

test('a number past 2^53 keeps every digit', async () => {
  const body = '{"kind":"counter","threads":1,"ops":1,"start":9007199254740993}';
  expect((await api.run(Buffer.from(body))).result.total).toBe('9007199254740994');
});

test('the JSON Schemas are served', async () => {
  for (const name of ['spec', 'scenario'])
    expect((await api.get(`/schemas/${name}.json`)).body.title).toBe(`counterlab ${name}`);
});

test.each(
  [
    ['{"kind":"counter","thraeds":2}', '', 400, /^thraeds is not a known field/],
    ['{"kind":"counter","threads":1e9}', '', 400, /^threads must be a whole number from 1 to 64/],
    ['{"kind":"sum","limit":5,"limit":101}', '', 400, /^body gives "limit" twice/],
    ['{"kind":', '', 400, /^body is not valid JSON/],
    ['', '', 400, /^body is empty/],
    ['['.repeat(30_000) + ']'.repeat(30_000), '', 400, /^body is nested more than 32 deep/],
    ['{a:' + '['.repeat(60_000), '', 400, /^body is nested/],
    ['- '.repeat(30_000), '', 400, /^body is nested/],
    ['kind=sum', '', 400, /^spec must be an object/],
    [' '.repeat(70_000), '', 413, /^body must be at most 65536 bytes/],
    ['{"kind":"sum"}', '?wait=soon', 400, /^wait must be a number from 0 to 300/],
    ['{"kind":"sum"}', '?wiat=1', 400, /^wiat is not a known field/],
    ['{"kind":"sum","host":"nowhere"}', '', 400, /^host must be one of/],
  ].map(([body, query, status, detail]) => ({ body, query, status, detail })),
)('a bad request gets $status $detail', async ({ body, query, status, detail }) => {
  const answer = await api.post(body, query, { 'idempotency-key': 'bad' });
  expect(answer.headers.get('content-type')).toContain('application/problem+json');
  expect(ProblemSchema.parse(answer.body)).toMatchObject({
    status,
    detail: expect.stringMatching(detail),
  });
  expect(answer.body.errors).toHaveLength(1);
});

test.each(['meta', 'a:b', '12', '%00', 'x'.repeat(500)])(
  'an odd id is only not found',
  async (id) => {
    expect([
      (await api.get(`/v1/jobs/${id}?wait=20`)).status,
      (await api.cancel(id)).status,
    ]).toEqual([404, 404]);
  },
);

test('a wrong method, route or escape is a problem document too', async () => {
  const answers = await Promise.all([
    api.call('PUT', '/v1/jobs'),
    api.get('/v2/jobs'),
    api.get('/v1/jobs/%zz'),
  ]);
  expect(answers.map(({ body }) => body.status)).toEqual([405, 404, 400]);
  expect(answers[0].headers.get('allow')).toBe('POST, GET');
});

test('cancelling answers the waiters and frees the cores; a wait that runs out gives 202', async () => {
  const running = await api.start(ENDLESS);
  const behind = await api.post(TINY, '?wait=0.3');
  expect([behind.status, behind.body.state]).toEqual([202, 'queued']);
  expect((await api.get(`/v1/jobs/${running.id}?wait=0.05`)).status).toBe(202);
  const waiter = api.job(running.id, 50);
  expect((await api.cancel(running.id)).body.state).toBe('cancelled');
  expect((await waiter).state).toBe('cancelled');
  expect((await api.job(behind.body.id, 50)).state).toBe('completed');
  expect([
    (await api.cancel(running.id)).status,
    (await api.cancel(behind.body.id)).status,
  ]).toEqual([200, 409]);
});

test('jobs in two processes never share a core', async () => {
  const specs = Array.from({ length: 12 }, (_, index) => ({
    kind: 'counter',
    threads: 1 + (index % 2),
    durationMs: 30,
  }));
  const jobs = await Promise.all(specs.map(api.run));
  const stays = jobs.flatMap(({ id, result: { startedAt, threads } }) =>
    threads.map(({ cpu, startMs, endMs }) => ({
      id,
      cpu,
      from: startedAt + startMs,
      to: startedAt + endMs,
    })),
  );
  // Each process has its own reading of the wall clock, good to about a millisecond.
  const clashes = stays.filter((a) =>
    stays.some(
      (b) =>
        a.id !== b.id &&
        a.cpu !== null &&
        a.cpu === b.cpu &&
        Math.min(a.to, b.to) - Math.max(a.from, b.from) > 5,
    ),
  );
  expect(clashes).toEqual([]);
  const pids = api
    .logs()
    .filter(({ jobId }) => jobs.some(({ id }) => id === jobId))
    .map(({ pid }) => pid);
  expect(new Set(pids).size).toBe(2);
});

test('pages list each job once, newest first, while new ones arrive', async () => {
  const ids = [];
  for (let count = 0; count < 5; count++) ids.unshift((await api.run(TINY)).id);
  const first = (await api.get('/v1/jobs?limit=2')).body;
  await api.run(TINY);
  const second = (await api.get(`/v1/jobs?limit=3&cursor=${first.next}`)).body;
  expect([...first.jobs, ...second.jobs].map(({ id }) => id)).toEqual(ids);
  expect((await api.get('/v1/jobs?limit=100')).body.next).toBeNull();
});

test('a comparison shows progress, and a preset takes changes', async () => {
  const { id } = await api.submit({
    preset: 'false-sharing',
    runtime: 'wasm',
    rounds: 8,
    durationMs: 5,
  });
  expect((await until('progress', async () => (await api.job(id)).progress)).total).toBe(8);
  expect(
    (await api.job(id, 50)).result.variants.map(({ name, spec }) => `${name} ${spec.runtime}`),
  ).toEqual(['false-shared wasm', 'padded wasm']);
});

test.each(LESSONS)('the lesson %s runs', async (preset) => {
  expect((await api.run({ preset, trials: 1 })).result).toMatchObject({
    kind: 'lesson',
    lesson: preset,
  });
});

test('a crash is retried on a fresh thread, up to a limit; a deadlock is not', async () => {
  expect(await api.run({ preset: 'crash' })).toMatchObject({
    state: 'completed',
    attempts: 2,
    retriedAfter: { code: 'thread-failed' },
  });
  expect(await api.run({ preset: 'crash', failures: 3 })).toMatchObject({
    state: 'failed',
    attempts: 3,
    error: { stack: expect.stringContaining('crash.ts') },
  });
  expect(await api.run({ preset: 'deadlock' })).toMatchObject({
    attempts: 1,
    error: { code: 'deadlock', dump: expect.stringContaining('Mutex.lock') },
  });
});

test('workers and presets are listed', async () => {
  expect((await api.workers()).map((worker) => WorkerSchema.parse(worker).sharesCores)).toEqual([
    false,
    false,
  ]);
  expect((await api.get('/v1/presets')).body.presets.map(({ name }) => name)).toEqual(
    Object.keys(PRESETS),
  );
});

test('every route in the OpenAPI document answers with a status that it lists', async () => {
  const {
    body: { paths, components },
  } = await api.get('/openapi.json');
  expect(components.schemas.CounterSpec.properties.threads.maximum).toBe(64);
  for (const [, name] of JSON.stringify(paths).matchAll(/schemas\/(\w+)/g))
    expect(components.schemas).toHaveProperty(name);
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, { responses }] of Object.entries(methods)) {
      const response = await fetch(api.url + path.replace('{id}', 'none'), {
        method: method.toUpperCase(),
      });
      await response.body.cancel();
      expect(Object.keys(responses), `${method} ${path}`).toContain(String(response.status));
    }
  }
});

test("a job's log line carries its ids, and nothing else has complained", async () => {
  const { id, traceId } = await api.run(TINY);
  const line = await until('the line', () => api.logs().find(({ jobId }) => jobId === id));
  expect(line).toMatchObject({
    traceId,
    pid: expect.any(Number),
    thread: expect.any(Number),
    busyThreads: 0,
  });
  expect(api.logs().filter(({ level, jobId }) => level >= 40 && !jobId)).toEqual([]);
  expect(api.stderr).not.toContain('Warning');
});
