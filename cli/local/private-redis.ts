import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { StartError } from '../../lib/platform/lifecycle.js';
import type { Log } from '../../lib/platform/log.js';
import { Supervisor } from '../../lib/platform/supervisor.js';
import { findRedis } from './redis-binary.js';

/** No port: only the owner of the data folder can connect. */
const SOCKET = 'redis.sock';
const LONGEST_SOCKET_PATH = 100;

const CONFIG = {
  port: '0',
  unixsocket: SOCKET,
  unixsocketperm: '600',
  logfile: 'redis.log',
  loglevel: 'warning',
  appendonly: 'yes',
  save: '',
  'maxmemory-policy': 'noeviction',
};

/** Stops Redis when standard input closes, which it does even if the launcher is killed outright. */
const TETHER = `
exec 3<&0
"$@" & redis=$!
(read -r _ <&3; kill $redis; kill -CONT $redis) & tether=$!
wait $redis; status=$?
kill $tether
exit $status`;

const POLL_MS = 15;
/** The Redis of a launcher that was just killed needs a moment to save and go. */
const PREDECESSOR_MS = 3000;

async function ping(socket: string): Promise<'absent' | 'loading' | 'ready'> {
  const connection = connect(socket);
  try {
    connection.write('PING\r\n');
    const [reply] = (await once(connection, 'data', { signal: AbortSignal.timeout(1000) })) as [
      Buffer,
    ];
    return reply.includes('PONG') ? 'ready' : 'loading';
  } catch (error) {
    return (error as Error).name === 'AbortError' ? 'loading' : 'absent';
  } finally {
    connection.destroy();
  }
}

function socketIn(folder: string): string {
  const direct = path.join(folder, SOCKET);
  // The client reads the path as a URL.
  if (direct.length <= LONGEST_SOCKET_PATH && /^[\w/.-]+$/.test(direct)) return direct;
  const shortcut = mkdtempSync(path.join(tmpdir(), 'counterlab-'));
  process.on('exit', () => rmSync(shortcut, { recursive: true, force: true }));
  symlinkSync(folder, path.join(shortcut, 'data'));
  return path.join(shortcut, 'data', SOCKET);
}

/** Starts a Redis that keeps its data in `dataFolder`. */
export async function startPrivateRedis(
  dataFolder: string,
  log: Log,
): Promise<{ socket: string; supervisor: Supervisor }> {
  const folder = path.resolve(dataFolder);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new StartError(
      `cannot use ${folder} for data (${(error as NodeJS.ErrnoException).code}). Choose another with --data`,
    );
  }
  const socket = socketIn(folder);
  for (
    const giveUpAt = Date.now() + PREDECESSOR_MS;
    (await ping(socket)) !== 'absent';
    await delay(POLL_MS)
  ) {
    if (Date.now() > giveUpAt)
      throw new StartError(`${folder} is in use by another counterlab. Choose another with --data`);
  }
  const { command, env } = await findRedis(folder);
  const options = Object.entries(CONFIG).flatMap(([name, value]) => [`--${name}`, value]);
  const supervisor = new Supervisor(
    {
      name: `Redis (see ${path.join(folder, CONFIG.logfile)})`,
      // In a group of its own, so that Ctrl-C leaves it running until the workers have drained.
      spawn: () =>
        spawn('/bin/sh', ['-c', TETHER, 'sh', command, ...options], {
          cwd: folder,
          env,
          detached: true,
          stdio: ['pipe', 'ignore', 'ignore'],
        }),
      async untilReady(signal) {
        while ((await ping(socket)) !== 'ready') await delay(POLL_MS, undefined, { signal });
      },
      askToStop: (child) => child.stdin?.destroy(),
    },
    log,
  );
  return { socket, supervisor };
}
