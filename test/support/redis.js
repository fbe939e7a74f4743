import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { findRedis } from '../../dist/cli/local/redis-binary.js';
import { atEnd } from './owner.js';
import { freePort, freeze, scratchFolder, startProcess } from './processes.js';
import { until } from './until.js';

let binary;

/** A real Redis on loopback that a test can stop, kill and start again with its data. */
export async function createRedis({ password } = {}) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const { command, env } = await (binary ??= findRedis(folder));
  const open = () =>
    new Redis(port, '127.0.0.1', { lazyConnect: true, retryStrategy: null, password }).on(
      'error',
      () => {},
    );
  const redis = {
    folder,
    port,
    url: `redis://127.0.0.1:${port}`,
    async ask(...args) {
      const client = open();
      try {
        await client.connect();
        return await client.call(...args);
      } finally {
        client.disconnect();
      }
    },
    /** Returns a list that gains every command from now on. */
    async monitor() {
      const [commands, monitor] = [[], await open().monitor()];
      monitor.on('error', () => {}).on('monitor', (_, words) => commands.push(words));
      atEnd(() => monitor.disconnect());
      return commands;
    },
    async pause(ms) {
      const thaw = freeze([redis.process.pid]);
      await delay(ms);
      thaw();
    },
    async launch(args) {
      const place = ['--port', port, '--bind', '127.0.0.1', '--dir', folder];
      redis.process = startProcess(command, [...args, ...place].map(String), {
        env: { LD_LIBRARY_PATH: env.LD_LIBRARY_PATH },
      });
      await until('Redis', () => redis.ask('PING'));
      return redis;
    },
    start: (...settings) =>
      redis.launch([
        ...['--appendonly', 'yes', '--save', '', '--repl-diskless-sync-delay', 0],
        ...(password ? ['--requirepass', password, '--masterauth', password] : []),
        ...settings,
      ]),
  };
  return redis;
}

export const startRedis = async (...settings) => (await createRedis()).start(...settings);

export const following = (primary) => ['--replicaof', '127.0.0.1', primary.port];

/** Resolves once the replica has all that the primary had when it was called. */
export async function caughtUp(replica, primary) {
  const [, offset] = await primary.ask('ROLE');
  await until('the replica', async () => {
    const [, , , state, own] = await replica.ask('ROLE');
    return state === 'connected' && own >= offset;
  });
}

export async function startPair(options) {
  const primary = await (await createRedis(options)).start();
  const replica = await (await createRedis(options)).start(...following(primary));
  await caughtUp(replica, primary);
  return [primary, replica];
}

/** A managed Redis's name: new connections go to `target`, and open ones stay where they are. */
export async function startName(target) {
  const name = { target };
  const server = createServer((client) => {
    const far = connect(name.target.port, '127.0.0.1');
    for (const socket of [client, far])
      socket.on('error', () => {}).on('close', () => [client, far].map((one) => one.destroy()));
    client.pipe(far).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => void server.close());
  return Object.assign(name, { url: `redis://127.0.0.1:${server.address().port}` });
}

/** Three sentinels that watch `primary` under the name `lab`. */
export async function startSentinels(primary, { downAfterMs, password, ownPassword }) {
  const lines = [
    `sentinel monitor lab 127.0.0.1 ${primary.port} 2`,
    `sentinel down-after-milliseconds lab ${downAfterMs}`,
    'sentinel failover-timeout lab 3000',
    password && `sentinel auth-pass lab ${password}`,
    ownPassword && `requirepass ${ownPassword}`,
  ];
  const sentinels = [];
  while (sentinels.length < 3) {
    const sentinel = await createRedis({ password: ownPassword });
    const file = path.join(sentinel.folder, 'sentinel.conf');
    writeFileSync(file, lines.filter(Boolean).join('\n'));
    sentinels.push(await sentinel.launch([file, '--sentinel']));
  }
  for (const { ask } of sentinels)
    await until('a quorum', async () => (await ask('INFO')).includes('slaves=1,sentinels=3'));
  return { sentinels, places: sentinels.map(({ port }) => `127.0.0.1:${port}`).join() };
}
