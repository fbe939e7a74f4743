import { fail } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { cleanEnv } from './cli.js';
import { atEnd } from './owner.js';
import { until } from './until.js';

export function scratchFolder() {
  const folder = mkdtempSync(path.join(tmpdir(), 'counterlab-test-'));
  // A process that is being ended at the same time may still write to it.
  atEnd(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Returns what thaws them. */
export function freeze(pids) {
  for (const pid of pids) signal(pid, 'SIGSTOP');
  return () => pids.forEach((pid) => signal(pid, 'SIGCONT'));
}

/** Zombies are left out: where nothing reaps orphans, a dead process lingers as one. */
function livingProcesses() {
  const lines = execFileSync('ps', ['-eo', 'pid=,ppid=,stat='], { encoding: 'utf8' })
    .trim()
    .split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/));
  return rows
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

export const isAlive = (...pids) => livingProcesses().some(({ pid }) => pids.includes(pid));

export function familyOf(pid, all = livingProcesses()) {
  return [
    pid,
    ...all.filter(({ parent }) => parent === pid).flatMap((child) => familyOf(child.pid, all)),
  ];
}

/** Starts a program that runs until it is stopped, or its test ends. */
export function startProcess(command, args, { env, ...options } = {}) {
  const child = spawn(command, args, {
    env: cleanEnv(env),
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
  });
  const handle = {
    pid: child.pid,
    stdout: '',
    stderr: '',
    exited: once(child, 'exit').then(([code, name]) => code ?? name),
    isRunning: () => child.exitCode === null && child.signalCode === null,
    /** Resolves with the match once it is on standard output. A failure shows standard error. */
    printed: (pattern) =>
      until(`it to print ${pattern}`, () => pattern.exec(handle.stdout) ?? fail(handle.stderr)),
    /** The structured log so far. */
    logs: () =>
      handle.stderr
        .split('\n')
        .slice(0, -1)
        .filter((line) => line.startsWith('{"level"'))
        .map((line) => JSON.parse(line)),
    kill(name = 'SIGTERM') {
      child.kill(name);
      return handle.exited;
    },
  };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (handle[name] += text));
  atEnd(() => {
    if (handle.isRunning()) for (const pid of familyOf(handle.pid)) signal(pid, 'SIGKILL');
    return handle.exited;
  });
  return handle;
}

// The system hands out ports from 32768 up, and may hand one out again before a test binds it.
// So these lie below that, and each of Vitest's workers has a block of its own.
const BLOCK = 3000;
const FIRST_PORT = 20_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 4) * BLOCK;
let portsTaken = randomInt(BLOCK);

/** A port that stays free until the test binds it, and while its server is down. */
export async function freePort() {
  const port = FIRST_PORT + (portsTaken++ % BLOCK);
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await new Promise((resolve) => server.close(resolve));
  return port;
}
