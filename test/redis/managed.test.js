// What a managed Redis does that a plain one does not, played by servers in front of a real one.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { beforeAll, expect, test } from 'vitest';
import { connectTo } from '../../dist/lib/engine/backends/redis/connect.js';
import { describeServer } from '../../dist/lib/engine/backends/redis/server.js';
import { describeRedis } from '../../dist/lib/report/wording.js';
import { redisAddress } from '../../dist/lib/platform/redis/address.js';
import { MODES, openConnection } from '../../dist/lib/platform/redis/connection.js';
import { atEnd } from '../support/owner.js';
import { startRedis } from '../support/redis.js';
import { startApiHere, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

let redis;
beforeAll(async () => void (redis = await startRedis()));

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => void server.close());
  return server.address().port;
}

/** Passes everything on, through `change` and `changeReply`. */
async function startProxy(change, changeReply = (reply) => reply) {
  const server = createServer((client) => {
    const far = connect(redis.port, '127.0.0.1');
    for (const [from, to, edit] of [
      [client, far, change],
      [far, client, changeReply],
    ]) {
      from.setEncoding('latin1').on('data', (text) => to.write(edit(text), 'latin1'));
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  return `redis://127.0.0.1:${await portOf(server)}`;
}

const asCommand = (...words) =>
  `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`;

test('over TLS, a server is asked for by its name, and never by an address', async () => {
  const names = [];
  const SNICallback = (name, done) => done(new Error(names.push(name)));
  const port = await portOf(createTlsServer({ SNICallback }));
  for (const host of ['localhost', '127.0.0.1'])
    await connectTo(redisAddress(`REDISS://${host}:${port}?family=4`)).catch(() => {});
  expect(names).toEqual(['localhost']);
});

test('no connection asks for maintenance notices', async () => {
  let sent = '';
  const address = redisAddress(await startProxy((text) => ((sent += text), text)));
  const clients = [openConnection(address, MODES.patient, () => {}), await connectTo(address)];
  for (const client of clients) await client.ping().finally(() => client.disconnect());
  expect(sent).toMatch(/hello/i);
  expect(sent).not.toMatch(/maint_notifications/i);
});

test('a sharded Redis behind one address is refused by name, and takes no job', async () => {
  // A script with several keys gets that error, from a script that is sent in its place.
  const refusal = asCommand('eval', 'return {err = "CROSSSLOT Keys hash to two slots"}', '0');
  const hasKeys = /^\*\d+\r\n\$\d\r\neval(sha)?\r\n\$\d+\r\n[^\r]*\r\n\$\d+\r\n([2-9]|\d\d)\r\n/i;
  const url = await startProxy((text) =>
    text
      .split(/(?<=\r\n)(?=\*\d+\r\n)/)
      .map((one) => (hasKeys.test(one) ? refusal : one))
      .join(''),
  );
  const api = await startApiHere({ url });
  const isNamed = ({ detail, cause }) => /is sharded/.test(detail ?? cause);
  await until('the refusal', async () => isNamed((await api.get('/readyz')).body));
  expect(isNamed((await api.post(TINY)).body)).toBe(true);
  expect([api.logs().some(isNamed), await redis.ask('KEYS', 'counterlab:job:*')]).toEqual([
    true,
    [],
  ]);
});

test('Valkey is reported as itself', async () => {
  const info = async () => 'redis_version:7.2.4\r\nvalkey_version:8.1.3\r\naof_enabled:0\r\n';
  const server = await describeServer(
    { info, options: { path: '/x' } },
    { target: { from: 'private' } },
  );
  expect(describeRedis(server)).toMatch(/^Valkey 8\.1\.3 /);
});
