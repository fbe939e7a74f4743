// The generator behind a real nginx, and before servers that end connections in other ways.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ServiceClient } from '../../dist/lib/client/client.js';
import { ConnectionPool } from '../../dist/loadtest/generator/http/connection-pool.js';
import { counterlab } from '../support/cli.js';
import { after, GOOD, loadOn, scenarioWith, SPEC, startMock } from '../support/mock-service.js';
import { startNginx } from '../support/nginx.js';
import { freePort, scratchFolder, signal } from '../support/processes.js';
import { findProgram } from '../support/programs.js';
import { startUp } from '../support/stack.js';

beforeAll(() => findProgram('nginx'), 900_000);

const CLOSED = { phases: [{ seconds: 0.4, connections: 4 }] };
const OPEN = { phases: [{ seconds: 0.5, rate: 120, connections: 30 }] };

const inPieces = (response) =>
  response.write(GOOD.slice(0, 9), () => setTimeout(() => response.end(GOOD.slice(9)), 2));

test.each([
  ['closes after every answer', 'keepalive_timeout 0;', after(2)],
  ['closes after three', 'keepalive_requests 3;', after(2)],
  ['closes what idles', 'keepalive_timeout 12ms;', after(2)],
  ['sends chunks', 'proxy_buffering off;', inPieces],
  ['ends a body by closing', 'proxy_buffering off; chunked_transfer_encoding off;', inPieces],
  ['would compress', 'gzip on; gzip_types *; gzip_min_length 1;', after(2)],
])('an nginx that %s costs no request and no wait', async (_, settings, handle) => {
  const mock = await startMock(handle);
  const nginx = await startNginx(mock.url, { settings });
  let requests = 0;
  for (const scenario of [CLOSED, OPEN]) {
    const { overall } = await loadOn(nginx.url, scenario);
    expect(overall.outcomes.ok).toBe(overall.requests);
    // A request that had to wait for a connection would have our own pause in its latency.
    if (scenario === CLOSED) expect(overall.held).toBe(0);
    requests += overall.requests;
  }
  expect(requests).toBeGreaterThanOrEqual(64);
  expect(mock.arrivals).toHaveLength(requests);
});

test("nginx's own refusals are counted as what they are", async () => {
  const nginx = await startNginx(`http://127.0.0.1:${await freePort()}`);
  const { overall, passed } = await loadOn(nginx.url, OPEN);
  expect([overall.outcomes.unexpected, overall.latencyMs, passed]).toEqual([60, null, false]);
});

test('reloads of nginx cost no request, and none is run twice', async () => {
  let nginx;
  const mock = await startMock((response, index) => {
    if (index % 80 === 10) signal(nginx.pid, 'SIGHUP');
    after(5)(response);
  });
  nginx = await startNginx(mock.url);
  const { overall } = await loadOn(nginx.url, { phases: [{ seconds: 2, connections: 8 }] });
  expect([overall.outcomes.ok, mock.arrivals.length]).toEqual([overall.requests, overall.requests]);
});

test('the real service is tested through HTTPS and a path prefix, here and as a job', async () => {
  const stack = await startUp({ API_TOKEN: 'secret' });
  const nginx = await startNginx(stack.url, { isSecure: true, settings: 'keepalive_requests 2;' });
  const file = path.join(scratchFolder(), 'closed.json');
  writeFileSync(file, JSON.stringify({ jobs: [{ spec: SPEC }], ...CLOSED }));
  const args = ['load', file, '--json', '--no-report', '--token', 'secret', '--url'];
  const env = { NODE_EXTRA_CA_CERTS: nginx.certificate };
  for (const more of [[], ['--remote']]) {
    const { code, stdout } = await counterlab([...args, `${nginx.url}/`, ...more], { env });
    expect([code, JSON.parse(stdout).overall.outcomes.error]).toEqual([0, 0]);
  }
  expect(await counterlab([...args, nginx.url.replace('/lab', '/moved')], { env })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('redirects'),
  });
});

test('nothing is sent to a server whose certificate is not trusted', async () => {
  const mock = await startMock(after(0));
  const { overall } = await loadOn((await startNginx(mock.url, { isSecure: true })).url, OPEN);
  expect([overall.outcomes.error, mock.arrivals.length]).toEqual([60, 0]);
});

test.each(['destroy', 'resetAndDestroy'])(
  'a request that is read and dropped by %s is an error, and is not sent again',
  async (drop) => {
    const mock = await startMock((response, index, request) =>
      request
        .resume()
        .on('end', () => (index % 3 === 2 ? request.socket[drop]() : response.end(GOOD))),
    );
    const { overall } = await loadOn(mock.url, OPEN);
    expect([overall.outcomes.ok, overall.outcomes.error, mock.arrivals.length]).toEqual([
      40, 20, 60,
    ]);
  },
);

test('requests that a proxy drops are sent again, with a warning', async () => {
  const answered = new WeakSet();
  let drops = 3;
  const mock = await startMock((response, _, { socket }) => {
    if (answered.has(socket) && drops-- > 0) return socket.destroy();
    answered.add(socket);
    response.setHeader('Via', '1.1 proxy').end(GOOD);
  });
  const resending = async () => {
    const { resent, warnings } = await loadOn(mock.url, CLOSED);
    return [resent, warnings.find(({ code }) => code === 'resent')?.message];
  };
  expect(await resending()).toEqual([3, expect.stringMatching(/^3 of the requests.*run twice/)]);
  expect(await resending()).toEqual([0, undefined]);
});

test('a request that meets a connection which had just been closed goes on a new one', async () => {
  const closed = new Int32Array(new SharedArrayBuffer(4));
  const server = new Worker(
    `const { parentPort, workerData: closed } = require('node:worker_threads');
    const server = require('node:http').createServer((_, response) => response.end('yes'));
    server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));
    let socket;
    server.on('connection', (latest) => (socket = latest));
    parentPort.on('message', () => socket.destroy().on('close', () => {
      Atomics.store(closed, 0, 1);
      Atomics.notify(closed, 0);
    }));`,
    { eval: true, workerData: closed },
  );
  const [port] = await once(server, 'message');
  const pool = new ConnectionPool(
    new ServiceClient(`http://127.0.0.1:${port}`),
    1,
    scenarioWith(OPEN),
  );
  onTestFinished(() => (pool.close(), server.terminate()));
  await pool.open(1);
  await pool.send('{}');
  // This thread does not see the close until after it has sent.
  server.postMessage('close');
  Atomics.wait(closed, 0, 0);
  expect((await pool.send('{}')).reply).toEqual({ status: 200, body: 'yes' });
  expect(pool.resent).toBe(1);
});

test('interim answers, and words on an idle connection, are no answers', async () => {
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', () => {
        socket.write('HTTP/1.1 103 Early Hints\r\n\r\n');
        socket.write(`HTTP/1.1 200 OK\r\nContent-Length: ${GOOD.length}\r\n\r\n${GOOD}`);
        socket.end('HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n');
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  const { overall } = await loadOn(url, { phases: [{ seconds: 1, rate: 5, connections: 1 }] });
  expect(overall.outcomes.ok).toBe(5);
});
