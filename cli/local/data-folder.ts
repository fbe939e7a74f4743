// The folder in which a private Redis keeps its data, and which one launcher has to itself.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { getSystemErrorMap } from 'node:util';
import { StartError } from '../../lib/platform/lifecycle.js';

/** No port: only the owner of the data folder can connect. */
export const SOCKET = 'redis.sock';
export const LOG_FILE = 'redis.log';

/** Leaves room for a socket's name, in a path that may have about 100 bytes. */
const LONGEST_FOLDER = 80;
const CLAIM = /^up-\w+\.sock$/;
/** The Redis of a launcher that was just killed needs a moment to save and go. */
const PREDECESSOR_MS = 3000;

const namesIn = (folder: string): string[] => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);

/** Redis 7 keeps its log of writes in a folder, and 6.2 in one file. */
export const appendOnlyFilesIn = (folder: string): string[] =>
  ['appendonly.aof', ...namesIn(`${folder}/appendonlydir`).map((name) => `appendonlydir/${name}`)]
    .map((name) => path.join(folder, name))
    .filter(fs.existsSync);

function checkWritable(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const own = ['.', LOG_FILE, 'appendonlydir'].map((name) => path.join(folder, name));
  for (const file of [...own.filter(fs.existsSync), ...appendOnlyFilesIn(folder)])
    fs.accessSync(file, fs.constants.R_OK | fs.constants.W_OK);
}

/** A socket's path must be short, and the client reads it as a URL. */
function shortWayTo(folder: string): string {
  if (folder.length <= LONGEST_FOLDER && /^[\w/.-]+$/.test(folder)) return folder;
  const shortcut = fs.mkdtempSync(path.join(tmpdir(), 'counterlab-'));
  process.on('exit', () => fs.rmSync(shortcut, { recursive: true, force: true }));
  fs.symlinkSync(folder, path.join(shortcut, 'data'));
  return path.join(shortcut, 'data');
}

/** Removes a socket that a dead process left. */
async function isHeld(socket: string): Promise<boolean> {
  const connection = connect(socket);
  const failure = await once(connection, 'connect').then(
    () => undefined,
    ({ code }: NodeJS.ErrnoException) => code,
  );
  connection.destroy();
  if (failure === 'ECONNREFUSED') fs.rmSync(socket, { force: true });
  return failure !== 'ECONNREFUSED' && failure !== 'ENOENT';
}

/**
 * A claim is a listening socket, which ends with its process. Each launcher makes its own before
 * it looks for others, so of two that start together at least one sees the other.
 */
async function tryToClaim(folder: string): Promise<boolean> {
  const own = `up-${randomBytes(4).toString('hex')}.sock`;
  const server = createServer((connection) => connection.destroy()).unref();
  await once(server.listen(path.join(folder, own)), 'listening');
  const others = namesIn(folder).filter((name) => CLAIM.test(name) && name !== own);
  for (const name of [...others, SOCKET]) {
    if (!(await isHeld(path.join(folder, name)))) continue;
    server.close();
    return false;
  }
  process.prependListener('exit', () => server.close());
  return true;
}

/** Holds `folder` until this process ends, and returns the path of its Redis's socket. */
export async function claimDataFolder(folder: string): Promise<string> {
  try {
    checkWritable(folder);
    const way = shortWayTo(folder);
    // At random moments, so that two which have both stepped back do not meet again.
    for (
      const end = Date.now() + PREDECESSOR_MS;
      Date.now() < end;
      await delay(Math.random() * 100)
    )
      if (await tryToClaim(way)) return path.join(way, SOCKET);
  } catch (error) {
    const { errno = 0, message, path: file = folder } = error as NodeJS.ErrnoException;
    const why = getSystemErrorMap().get(errno)?.[1] ?? message;
    throw new StartError(`cannot write to ${file}: ${why}. Choose another folder with --data`);
  }
  throw new StartError(`${folder} is in use by another counterlab. Choose another with --data`);
}
