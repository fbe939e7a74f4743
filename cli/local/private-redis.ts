import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Log } from '../../lib/platform/log.js';
import { Supervisor } from '../../lib/platform/supervisor.js';
import { appendOnlyFilesIn, claimDataFolder, LOG_FILE, SOCKET } from './data-folder.js';
import { findRedis } from './redis-binary.js';
import { cutZeroTail } from './zero-tail.js';

const CONFIG = {
  port: '0',
  unixsocket: SOCKET,
  unixsocketperm: '600',
  logfile: LOG_FILE,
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

async function isReady(socket: string): Promise<boolean> {
  const connection = connect(socket);
  connection.write('PING\r\n');
  const reply = await once(connection, 'data', { signal: AbortSignal.timeout(1000) }).catch(String);
  connection.destroy();
  return String(reply).startsWith('+PONG');
}

/** Starts a Redis that keeps its data in `dataFolder`. */
export async function startPrivateRedis(
  dataFolder: string,
  log: Log,
): Promise<{ socket: string; supervisor: Supervisor }> {
  const folder = path.resolve(dataFolder);
  const socket = await claimDataFolder(folder);
  for (const file of appendOnlyFilesIn(folder).filter((name) => name.endsWith('.aof'))) {
    const bytes = await cutZeroTail(file);
    if (bytes > 0) log.warn({ file, bytes }, "Redis's last writes were lost, as in a power loss");
  }
  const { command, env } = await findRedis(folder);
  const options = Object.entries(CONFIG).flatMap(([name, value]) => [`--${name}`, value]);
  const supervisor = new Supervisor(
    {
      name: `Redis (see ${path.join(folder, LOG_FILE)})`,
      // In a group of its own, so that Ctrl-C leaves it running until the workers have drained.
      spawn: () =>
        spawn('/bin/sh', ['-c', TETHER, 'sh', command, ...options], {
          cwd: folder,
          env,
          detached: true,
          stdio: ['pipe', 'ignore', 'ignore'],
        }),
      async untilReady(signal) {
        while (!(await isReady(socket))) await delay(POLL_MS, undefined, { signal });
      },
      askToStop: (child) => child.stdin?.destroy(),
    },
    log,
  );
  return { socket, supervisor };
}
