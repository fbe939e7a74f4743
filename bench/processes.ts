// Real stacks to measure, each with a Redis of its own.
import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { startPrivateRedis } from '../cli/local/private-redis.js';
import { createLog } from '../lib/platform/log.js';
import { readSettings } from '../lib/platform/settings.js';
import { sum } from '../lib/stats/median.js';

export const MAIN = path.join(import.meta.dirname, '../cli/main.js');

export interface Running {
  url: string;
  stop(): Promise<void>;
}

const scratch = (): string => mkdtempSync(path.join(tmpdir(), 'counterlab-bench-'));

/** With default settings but for `env`, and its log written and thrown away. */
export async function startOurs(
  env: Record<string, string> = {},
): Promise<Running & { pid: number }> {
  const folder = scratch();
  const { PATH, HOME, XDG_CACHE_HOME } = process.env;
  const child = spawn(process.execPath, [MAIN, 'up', '--port', '0', '--data', folder], {
    env: { PATH, HOME, XDG_CACHE_HOME, ...env },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(child, 'exit');
  const url = /http:\S+/.exec(
    String(await Promise.race([once(child.stdout, 'data'), exited])),
  )?.[0];
  if (!url) throw new Error('counterlab up did not start');
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  return { url, pid: child.pid!, stop };
}

export async function startBare(): Promise<Running> {
  const folder = scratch();
  const { socket, supervisor } = await startPrivateRedis(
    folder,
    await createLog('primary', readSettings({})),
  );
  await supervisor.ready;
  const children = ['api', 'worker', 'worker'].map((role) =>
    fork(new URL('./bare/service.js', import.meta.url), [role, socket]),
  );
  const [port] = await Promise.all(
    children.map(async (child) => ((await once(child, 'message')) as [number])[0]),
  );
  const stop = async (): Promise<void> => {
    for (const child of children) child.kill();
    await supervisor.stop(5000);
    rmSync(folder, { recursive: true });
  };
  return { url: `http://127.0.0.1:${port}`, stop };
}

function family(pid: number): number[] {
  const pairs = execFileSync('ps', ['-eo', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const parents = pairs.map((line) => line.trim().split(/\s+/).map(Number) as [number, number]);
  const below = (parent: number): number[] => [
    parent,
    ...parents.filter(([, ppid]) => ppid === parent).flatMap(([child]) => below(child)),
  ];
  return below(pid);
}

/** A process and all below it. `pssMb` counts a page that they share once; `rssMb` once for each. Linux only. */
export function usageOf(pid: number): { rssMb: number; pssMb: number; cpuMs: number } {
  const total = (file: string, read: (text: string) => number): number =>
    sum(family(pid).map((one) => read(readFileSync(`/proc/${one}/${file}`, 'utf8'))));
  const megabytes = (field: string): number =>
    total(
      'smaps_rollup',
      (text) => (Number(new RegExp(`^${field}: +(\\d+)`, 'm').exec(text)![1]) * 1024) / 1e6,
    );
  const cpuMs = total(
    'stat',
    (text) => sum(text.split(') ')[1]!.split(' ').slice(11, 13).map(Number)) * 10,
  );
  return { rssMb: megabytes('Rss'), pssMb: megabytes('Pss'), cpuMs };
}
