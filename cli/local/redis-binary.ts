import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, mkdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { StartError } from '../../lib/platform/lifecycle.js';
import { LEAST_VERSION } from '../../lib/platform/redis/fitness.js';
import { libraryFolders, unpackPackages } from './debian-packages.js';

export interface RedisBinary {
  command: string;
  env: NodeJS.ProcessEnv;
}

const LEAST_RELEASE = parseFloat(LEAST_VERSION);

function works({ command, env }: RedisBinary): boolean {
  const { stdout } = spawnSync(command, ['--version'], { env, encoding: 'utf8' });
  return Number(/ v=(\d+\.\d)/.exec(stdout ?? '')?.[1]) >= LEAST_RELEASE;
}

function cacheFolder(fallback: string): string {
  try {
    const folder = path.resolve(
      process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'),
      'counterlab',
    );
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return fallback;
  }
}

function installCommand(): string {
  if (process.platform === 'darwin') return 'brew install redis';
  if (existsSync('/etc/debian_version'))
    return 'sudo apt-get update && sudo apt-get install redis-server';
  if (existsSync('/etc/alpine-release')) return 'apk add redis';
  if (existsSync('/etc/arch-release')) return 'sudo pacman -S valkey';
  return process.platform === 'linux' ? 'sudo dnf install valkey' : 'docker compose up';
}

/** One on PATH, or else the distribution's, kept in the user's cache or failing that in `spareFolder`. */
export async function findRedis(spareFolder: string): Promise<RedisBinary> {
  const { env } = process;
  const onPath = ['redis-server', 'valkey-server'].map((command) => ({ command, env })).find(works);
  if (onPath) return onPath;

  const root = path.join(cacheFolder(spareFolder), 'redis');
  const unpacked = {
    command: path.join(root, 'usr/bin/redis-server'),
    env: { ...env, LD_LIBRARY_PATH: libraryFolders(root).join(':') },
  };
  if (works(unpacked)) return unpacked;
  if (spawnSync('apt-get', ['--version']).status === 0) {
    console.error(`Fetching Redis into ${root}…`);
    rmSync(root, { recursive: true, force: true });
    await unpackPackages(['redis-server', 'redis-tools'], root).catch(() => undefined);
    if (works(unpacked)) return unpacked;
  }
  throw new StartError(
    `found no Redis ${LEAST_RELEASE} or later, and could not fetch one. Set REDIS_URL, or run: ${installCommand()}`,
  );
}
