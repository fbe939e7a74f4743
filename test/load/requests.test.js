// Scenarios of `requests`, against mock servers whose behaviour is known.
import { once } from 'node:events';
import net, { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { htmlReport } from '../../dist/lib/report/load/html.js';
import { LoadReportSchema } from '../../dist/lib/result/load-report.js';
import { parseScenario } from '../../dist/lib/spec/load/scenario.js';
import { requestReader } from '../../dist/lib/spec/requests.js';
import { runClients } from '../../dist/loadtest/generator/http/autocannon-clients.js';
import { Backlog } from '../../dist/loadtest/generator/tally/backlog.js';
import { Reply } from '../../dist/loadtest/generator/http/reply.js';
import { requestsOn, startMock } from '../support/mock-service.js';

const rowsOf = ({ overall }) =>
  overall.byRequest.map(({ name, status, outcome, cause }) =>
    [name, status, outcome, cause].filter(Boolean).join(' '),
  );

/** The first is sent by undici, and the second by autocannon. */
describe.each([
  ['at a rate', { seconds: 0.3, rate: 200 }],
  ['on connections', { seconds: 0.3, connections: 3 }],
])('%s', (_, phase) => {
  async function run(handle, requests, more) {
    const { url, arrivals } = await startMock(handle);
    const report = await requestsOn({
      requests: requests.map(({ path = '/', ...one }) => ({ url: url + path, name: path, ...one })),
      phases: [phase],
      ...more,
    });
    return Object.assign(report, { arrivals: arrivals.length });
  }

  test('each request is sent as written, counted once, and judged by what it expects', async () => {
    const seen = new Set();
    const answers = { '/made': 201, '/gone': 404, '/moved': 302, '/busy': 429 };
    const report = await run(
      async (response, _, request) => {
        const { method, url, headers } = request;
        seen.add(
          [method, url, headers['content-type'], headers['x-a'], await text(request)].join(),
        );
        response.writeHead(answers[url] ?? 200, { location: '/elsewhere' }).end(`<b>${url}</b>`);
      },
      [
        { path: '/made', body: { é: 1 }, headers: { 'X-A': 5 } },
        { path: '/gone', method: 'PUT', body: 'a=1', expect: { status: [404, 410] } },
        { path: '/moved' },
        { path: '/busy' },
        { path: '/has', expect: { bodyIncludes: 'has' } },
        { path: '/lacks', expect: { bodyIncludes: 'has' } },
      ],
      { phases: [{ ...phase, seconds: 0.6 }] },
    );
    expect([...seen].sort()).toEqual([
      ...['/busy', '/has', '/lacks', '/moved'].map((path) => `GET,${path},,,`),
      'POST,/made,application/json,5,{"é":1}',
      'PUT,/gone,application/x-www-form-urlencoded,,a=1',
    ]);
    expect(rowsOf(report)).toEqual([
      '/busy 429 limited',
      '/gone 404 ok',
      '/has 200 ok',
      '/lacks 200 unexpected body lacks the text',
      '/made 201 ok',
      '/moved 302 unexpected',
    ]);
    expect([report.overall.requests, report.outcome]).toEqual([report.arrivals, 'broken']);
    expect(LoadReportSchema.parse(report).overall).toEqual(report.overall);
    const { requests, outcomes } = report.overall;
    const page = htmlReport(report);
    expect(page).toContain('The first said: &#60;b&#62;/lacks');
    expect(page.replaceAll(',', '')).toContain(`Failed: ${requests - outcomes.ok} of ${requests} `);
  });

  test.each(['destroy', 'resetAndDestroy'])(
    'one that is dropped by %s is not sent again',
    async (drop) => {
      const report = await run(
        (response, index, { socket }) => (index % 4 === 3 ? socket[drop]() : response.end()),
        [{ method: 'POST' }],
      );
      const { requests, outcomes } = report.overall;
      expect([requests, outcomes.error]).toEqual([report.arrivals, Math.floor(requests / 4)]);
      expect(rowsOf(report)).toEqual(['/ 200 ok', '/ error connection closed']);
    },
  );

  test.each([
    ['closes after each answer', {}, (response) => response.setHeader('connection', 'close').end()],
    [
      'is asked for its head',
      { method: 'HEAD' },
      (response) => response.setHeader('content-length', 9).end(),
    ],
  ])('a server that %s costs no request', async (_, request, handle) => {
    const { overall, arrivals } = await run(handle, [request]);
    expect([overall.requests, overall.outcomes.ok, arrivals > 3]).toEqual([
      arrivals,
      arrivals,
      true,
    ]);
  });

  test.each([
    ['ends its body by closing', 'HTTP/1.0 200 OK\r\n\r\nyes'],
    [
      'sends early hints',
      'HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\nyes',
    ],
  ])('a server that %s is read rightly', async (_, answer) => {
    const server = createServer((socket) =>
      socket.on('error', () => {}).once('data', () => socket.end(answer)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const url = `http://127.0.0.1:${server.address().port}`;
    const requests = [{ url, name: '/', expect: { bodyIncludes: 'yes' } }];
    expect(rowsOf(await requestsOn({ requests, phases: [{ ...phase, seconds: 0.6 }] }))).toEqual([
      '/ 200 ok',
    ]);
  });

  test('an endless body is cut off, and one that trickles times out', async () => {
    const block = Buffer.alloc(1 << 20);
    const slow = { phases: [{ ...phase, seconds: 0.5, rate: phase.rate && 4 }] };
    const flooded = await run(
      (response) => response.on('drain', () => response.write(block)).write(block),
      [{}],
      slow,
    );
    expect(rowsOf(flooded)).toEqual(['/ 200 unexpected body cut off at 16 MB']);
    const stuck = await run((response) => response.write('.'), [{}], {
      ...slow,
      timeoutSeconds: 1,
    });
    expect([new Set(rowsOf(stuck)), stuck.overall.requests]).toEqual([
      new Set(['/ 200 timeout']),
      stuck.arrivals,
    ]);
    expect(stuck.overall.latencyMs.p50).toBeGreaterThan(990);
  });

  test('a sample carries a traceparent, and the slowest of it are named', async () => {
    const parents = [];
    const report = await run(
      (response, _, { headers }) => response.end(void parents.push(headers.traceparent)),
      [{}],
    );
    const ids = parents
      .filter(Boolean)
      .map((one) => /^00-([\da-f]{32})-[\da-f]{16}-01$/.exec(one)[1]);
    expect(new Set(ids).size).toBe(ids.length);
    expect(ids.length).toBeLessThan(100 * report.overall.seconds + 10);
    const named = report.slowest.flatMap(({ traceId }) => traceId ?? []);
    expect(named.length).toBeGreaterThanOrEqual(Math.max(1, Math.min(5, ids.length)));
    expect(ids).toEqual(expect.arrayContaining(named));
  });

  test('a stop ends it at once, and counts no open request as a failure', async () => {
    const stop = new AbortController();
    const { url } = await startMock((response, index) =>
      index < 2 ? response.end() : index === 4 && stop.abort(),
    );
    const phases = [{ ...phase, seconds: 600, rate: phase.rate && 20 }];
    const report = await requestsOn(
      { requests: [{ url, name: '/' }], phases, timeoutSeconds: 600 },
      stop.signal,
    );
    expect([report.outcome, report.passed, rowsOf(report)]).toEqual([
      'stopped',
      false,
      ['/ 200 ok'],
    ]);
    expect(report.warnings[0].message).toMatch(/ [3-9] requests that had no answer/);
  });
});

test('text is found in a body however that is cut into chunks', () => {
  const word = (minLength) =>
    fc.string({ unit: fc.constantFrom('a', 'b'), minLength, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(word(0)), word(1), (chunks, bodyIncludes) => {
      const reply = new Reply({ entry: { url: '', bodyIncludes } });
      for (const chunk of chunks) reply.add(Buffer.from(chunk));
      expect(reply.lacksText).toBe(!chunks.join('').includes(bodyIncludes));
    }),
    { seed: 1 },
  );
});

test('a ramp takes requests, and a warm-up keeps to their rate', async () => {
  const { url, arrivals } = await startMock((response, index) =>
    response.writeHead(index < 16 && index !== 5 ? 200 : 500).end(),
  );
  const ramp = { from: 20, to: 80, seconds: 0.2, p99Ms: 5000 };
  const report = await requestsOn({
    requests: [{ url }],
    ramp,
    warmUpSeconds: 0.2,
    thresholds: { errorRate: 0.3 },
  });
  expect([report.ramp.highestRate, report.passed]).toEqual([40, true]);
  expect(arrivals.length - report.overall.requests).toBe(4);
});

test('two phases that cannot be compared end early, and do not pass', async () => {
  const { url } = await startMock((response, _, request) =>
    response.writeHead(request.url === '/a' ? 200 : 500).end(),
  );
  const phase = (name, against) => ({
    name,
    against,
    seconds: 0.1,
    rate: 10,
    requests: [{ url: `${url}/${name}` }],
  });
  const report = await requestsOn({
    rounds: 100,
    phases: [phase('a'), phase('b', 'a')],
    thresholds: { errorRate: 1 },
  });
  expect(report).toMatchObject({ outcome: 'unsure', passed: false, overall: { requests: 4 } });
  expect(report.pairs.map(({ verdict }) => verdict)).toEqual(['unmeasured', 'unmeasured']);
});

const scenarioOf = (request, more) => ({
  requests: [{ url: 'http://127.0.0.1:9/', ...request }],
  phases: [{ seconds: 1, rate: 1 }],
  ...more,
});

test('a body, a header and an expected text are not respelt as our own fields are', () => {
  const yaml = `Requests:
  - URL: http://127.0.0.1:9/
    Method: put
    Headers: {Time-Scale: SUM, V: 1.10, Id: 007}
    Body: {Name: " x ", Kind: SUM, $schema: s, items: [{Rate: 7}]}
    Expect: {body_includes: " ok "}
phases: [{seconds: 1, rate: 1}]`;
  expect(parseScenario(requestReader.text(yaml, ''), '').phases[0].mix[0]).toMatchObject({
    method: 'PUT',
    headers: { 'time-scale': 'SUM', v: '1.10', id: '007' },
    body: '{"Name":" x ","Kind":"SUM","$schema":"s","items":[{"Rate":7}]}',
    bodyIncludes: ' ok ',
  });
  expect(() => requestReader.text('body: {id: 9007199254740993}', '')).toThrow('would round');
});

test.each([
  [{ url: 'ftp://me:hush@host/' }, /^requests\[0\].url must be an http:\/\/ or https:\/\/ URL$/],
  [{ headers: { a: 'hush\r\nb: c' } }, /^requests\[0\].headers.a must be one line of ASCII$/],
  [
    { headers: { 'Authorization hush': null } },
    /^requests\[0\].headers has a name that HTTP does not allow$/,
  ],
  [{}, /not "http:\/\/REDACTED@a\/\?key=REDACTED"$/, { requests: ['http://me:hush@a/?key=hush'] }],
  [{ body: 'password=${PW}' }, /body has a \${NAME}, which only a header may have/],
  [{ body: {}, headers: { 'Content-Type': 'text/csv' } }, /body must be text/],
  [{ headers: { a: { toString: 1 } } }, /headers.a must be one line of ASCII/],
  [{ headers: { A: '1', a: '2' } }, /gives "a" twice/],
  [{ headers: { 'Content-Length': 3 } }, /cannot set content-length/],
  [{ headers: { 'Accept-Encoding': 'gzip' }, expect: { bodyIncludes: 'a' } }, /compressed/],
  [{}, /^requests cannot be in one scenario with jobs/, { jobs: [{ spec: { kind: 'sum' } }] }],
  [{}, /^maxLoss needs a phase with against/, { maxLoss: '5%' }],
])('%j is an error', (request, message, more) => {
  expect(() => parseScenario(scenarioOf(request, more), '')).toThrow(message);
});

test.each([
  [1, 2],
  [17, 4],
])(
  'answers of %d MB that come after their phase are counted, from %d requests',
  async (mb, sent) => {
    const body = Buffer.alloc(mb << 20);
    const { url, arrivals } = await startMock((response) =>
      setTimeout(() => response.end(body), 150),
    );
    const { overall } = await requestsOn({
      requests: [{ url }],
      phases: [{ seconds: 0.1, connections: 2 }],
    });
    expect([overall.requests, arrivals.length]).toEqual([2, sent]);
  },
);

test('requests that differ only in what is hidden get rows of their own', () => {
  const requests = ['key=1', 'key=2', 'author=bob&keyword=pen'].map((query) => ({
    url: `http://a/?${query}`,
  }));
  expect(
    parseScenario(scenarioOf({}, { requests }), '').phases[0].mix.map(({ name }) => name),
  ).toEqual([
    'GET http://a/?key=REDACTED (1)',
    'GET http://a/?key=REDACTED (2)',
    'GET http://a/?author=bob&keyword=pen',
  ]);
});

test.each([
  ['slow and steady', () => 2000, 0],
  ['slow now and then', (at) => (at % 20 === 19 ? 900 : 5), 0],
  ['two thirds as fast as its arrivals', (at) => 10 + at * 5, 500],
])('a service that is %s has the backlog that it should', (_, latencyAt, grownMs) => {
  const backlog = new Backlog(1000);
  for (let at = 0; at < 100; at++) backlog.add(at * 10, latencyAt(at));
  expect(backlog.grownMs).toBe(grownMs);
});

test('a rate is what the service kept up with, however long its answers take', async () => {
  const { url } = await startMock((response, index, request) =>
    setTimeout(() => response.end(), request.url === '/slow' ? 1500 : 10 + (index % 10) * 200),
  );
  const phase = (name) => ({ name, seconds: 1, rate: 10, requests: [{ url: `${url}/${name}` }] });
  const { phases } = await requestsOn({ phases: [phase('slow'), phase('queue')] });
  // They are 10 and 3.3. Counting to the last answer would give 4.2 and 3.7.
  expect([phases[0].okPerSecond > 6, phases[1].okPerSecond < 5]).toEqual([true, true]);
});

test('clients that are slow to make do not shorten the time-out of those made before', async () => {
  const { url } = await startMock((response) => response.write('.'));
  const [{ connect }, waits] = [net, []];
  const slowly = vi.spyOn(net, 'connect').mockImplementation((...address) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
    return connect(...address);
  });
  onTestFinished(() => slowly.mockRestore());
  await runClients(3, 0.2, new AbortController().signal, {
    draw: () => ({ origin: url, method: 'GET', path: '/', headers: {}, entry: {} }),
    onLeave: ({ broken, sentAt }) =>
      waits.push([broken.breakage.outcome, performance.now() - sentAt > 195]),
  });
  expect(waits).toEqual(Array(3).fill(['timeout', true]));
});
