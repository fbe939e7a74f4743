// The generator behind a real nginx, and before servers that end connections in other ways.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { counterlab } from '../support/cli.js';
import { after, GOOD, loadOn, SPEC, startMock } from '../support/mock-service.js';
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
  const keys = new Set();
  const mock = await startMock((response, index, { headers }) => {
    keys.add(headers['idempotency-key']);
    if (index % 80 === 10) signal(nginx.pid, 'SIGHUP');
    after(5)(response);
  });
  nginx = await startNginx(mock.url);
  const { overall } = await loadOn(nginx.url, { phases: [{ seconds: 2, connections: 8 }] });
  expect([overall.outcomes.ok, keys.size]).toEqual([overall.requests, overall.requests]);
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
  const { url } = await startNginx(mock.url, { isSecure: true });
  for (const scenario of [OPEN, CLOSED]) {
    const { overall } = await loadOn(url, scenario);
    expect([overall.outcomes.error, mock.arrivals.length]).toEqual([overall.requests, 0]);
    expect(overall.byRequest[0].cause).toMatch(/SELF_SIGNED/);
  }
});

test.each([
  ['destroy', OPEN],
  ['resetAndDestroy', OPEN],
  ['destroy', CLOSED],
  ['resetAndDestroy', CLOSED],
])('a job that is dropped by %s goes once more, under its key, in %j', async (drop, scenario) => {
  const keys = [];
  const mock = await startMock((response, index, request) => {
    const key = request.headers['idempotency-key'];
    const isDropped = index < 2 || key === keys[0];
    keys.push(key);
    request.resume().on('end', () => (isDropped ? request.socket[drop]() : response.end(GOOD)));
  });
  const { overall, resent, warnings } = await loadOn(mock.url, scenario);
  expect([overall.outcomes.error, new Set(keys).size]).toEqual([1, overall.requests]);
  expect([resent > 0, keys.length]).toEqual([true, overall.requests + resent]);
  expect(warnings.find(({ code }) => code === 'resent').message).toContain('Idempotency-Key');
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
