import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { listen } from '../../dist/lib/platform/listen.js';
import { readSettings } from '../../dist/lib/platform/settings.js';
import { counterlab, ROOT } from '../support/cli.js';
import { startRedis } from '../support/redis.js';
import { httpTo, startApi, startWorker, TINY } from '../support/stack.js';

const TOKEN = 'correct-horse';
let open, locked;

beforeAll(async () => {
  const redis = await startRedis();
  [open, locked] = await Promise.all([
    startApi(redis, { ALLOWED_HOSTS: 'lab.example' }),
    startApi(redis, { API_TOKEN: TOKEN }),
    startWorker(redis),
  ]);
});

/** Not by fetch, which will not send these headers. */
async function statusWith(headers, method = 'POST', path = '/v1/jobs') {
  const [response] = await once(
    request(open.url + path, { method, headers }).end(
      method === 'POST' ? JSON.stringify(TINY) : undefined,
    ),
    'response',
  );
  return response.resume().statusCode;
}

test('with a token set, every route with data or work needs it', async () => {
  const { paths } = (await httpTo(locked.url).get('/openapi.json')).body;
  for (const stranger of [
    httpTo(locked.url),
    httpTo(locked.url, { authorization: 'Bearer wrong' }),
  ]) {
    for (const [path, methods] of Object.entries(paths)) {
      for (const method of Object.keys(methods)) {
        expect(
          (await stranger.call(method.toUpperCase(), path.replace('{id}', 'x'))).status,
          path,
        ).toBe(path.startsWith('/v1/') ? 401 : 200);
      }
    }
    expect((await stranger.get('/V1/jobs')).status).toBe(401);
  }
  expect((await locked.run(TINY)).state).toBe('completed');
  expect(locked.stderr + (await locked.get('/v1/debug/threads')).body).not.toContain(TOKEN);
});

test.each([
  ['run', JSON.stringify(TINY)],
  ['stacks'],
  ['load', 'smoke', '--time-scale', '0.1', '--no-report'],
])('`%s` sends the token, and says when it lacks one', async (...args) => {
  expect(await counterlab([...args, '--url', locked.url])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('needs a token'),
  });
  expect(
    (await counterlab([...args, '--url', locked.url], { env: { API_TOKEN: TOKEN } })).code,
  ).toBe(0);
});

test.each([
  { origin: 'https://evil.example' },
  { origin: 'null' },
  { origin: 'http://127.0.0.1:1' },
  { 'sec-fetch-site': 'cross-site' },
  { origin: 'https://evil.example', 'sec-fetch-site': 'same-origin' },
  { origin: 'https://lab.example' },
  { host: 'rebound.example', origin: 'http://rebound.example' },
  { host: 'localhost.evil.example' },
])("another site's page is refused: %o", async (headers) => {
  expect([
    await statusWith(headers),
    await statusWith(headers, 'GET', '/v1/debug/threads'),
  ]).toEqual([403, 403]);
});

test('our own page, and an allowed name, are let in', async () => {
  for (const headers of [
    { origin: open.url, 'sec-fetch-site': 'same-origin' },
    { origin: 'https://lab.example', 'sec-fetch-site': 'same-origin' },
    { host: 'LAB.example:8080' },
    { host: '[::1]:3000' },
  ]) {
    expect(await statusWith(headers)).toBe(202);
  }
});

test.each(['/', '/v1/presets', '/v1/jobs/<script>'])(
  'no browser may guess what %s is',
  async (path) => {
    const { headers } = await fetch(open.url + path);
    expect(headers.get('x-content-type-options')).toBe('nosniff');
  },
);

test('the default is loopback', () => {
  expect(open.logs().find(({ msg }) => msg === 'API ready').address).toBe('127.0.0.1');
});

test.each(['up', 'api'])('`%s` refuses to listen beyond loopback with no token', async (role) => {
  const env = { HOST: '0.0.0.0', PORT: '0', REDIS_URL: '/nonexistent' };
  expect(await counterlab([role], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/beyond loopback.*API_TOKEN, or ALLOW_NO_TOKEN=1/),
  });
});

test.each([
  [{ HOST: 'localhost' }, true],
  [{ HOST: '0', ALLOW_NO_TOKEN: '0' }, false],
  [{ HOST: '0.0.0.0', ALLOW_NO_TOKEN: '1' }, true],
  [{ HOST: '0.0.0.0', API_TOKEN: TOKEN }, true],
])('with %j, it listens: %s', async (env, listens) => {
  const server = createServer();
  await listen(server, readSettings({ ...env, PORT: '0' })).catch(() => {});
  expect(server.listening).toBe(listens);
  server.close();
});

test('Compose builds afresh, and goes without a token only behind loopback ports', () => {
  const text = readFileSync(path.join(ROOT, 'docker-compose.yml'), 'utf8');
  const { services } = parse(text, { merge: true });
  expect(services.api).toMatchObject({
    pull_policy: 'build',
    environment: { ALLOW_NO_TOKEN: '1' },
  });
  for (const port of Object.values(services).flatMap(({ ports = [] }) => ports))
    expect(port).toMatch(/^127\.0\.0\.1:/);
});
