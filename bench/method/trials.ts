// Separate runs of the real command, on a machine that is idle or kept busy.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { ProgressLine } from '../../cli/output/terminal.js';
import type { CompareResult } from '../../lib/result/results.js';
import { turns } from '../harness.js';
import { MAIN } from '../processes.js';

export interface Trial<Output = CompareResult> {
  result: Output;
  seconds: number;
  exitCode: number;
}

/** Each subject's trials, in the order in which they ran. */
export type Trials = Map<string, Trial[]>;

/** The arguments of `counterlab run`, by the name that they are shown under. */
export type Subjects = Record<string, string[]>;

export const LOADS = ['steady', 'bursts'] as const;
export type Load = (typeof LOADS)[number] | 'idle';

export const beside = (file: string): string => path.join(import.meta.dirname, file);

/** Exit codes 1 and 4 are answers too, if they come with a result. */
export function counterlab<Output = CompareResult>(
  args: string[],
  env: Record<string, string> = {},
): Promise<Trial<Output>> {
  const startedAt = performance.now();
  const options = { env: { ...process.env, ...env }, maxBuffer: 64 << 20 };
  return new Promise((resolve, reject) => {
    execFile(process.execPath, [MAIN, ...args, '--json'], options, (error, stdout, stderr) => {
      const seconds = (performance.now() - startedAt) / 1000;
      if (!stdout.includes('"version"')) reject(new Error(`${args.join(' ')}: ${stderr}`));
      else
        resolve({
          result: JSON.parse(stdout) as Output,
          seconds,
          exitCode: Number(error?.code ?? 0),
        });
    });
  });
}

export async function under<T>(load: Load, work: () => Promise<T>): Promise<T> {
  const hogs = (load === 'idle' ? [] : ['1', '2']).map((seed) =>
    spawn(process.execPath, [beside('hog.js'), load, seed], {
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  );
  try {
    await Promise.all(hogs.map(({ stdout }) => once(stdout, 'data')));
    return await work();
  } finally {
    for (const hog of hogs) hog.kill();
  }
}

/**
 * The subjects take turns, so that each one's runs are spread over the whole time. A cycle has
 * a turn under each of `loads`, and there are as many as fit in `seconds`, up to `cycles`.
 */
export async function inTurns(
  subjects: Subjects,
  loads: readonly Load[],
  cycles: number,
  seconds: number,
): Promise<Record<Load, Trials>> {
  const empty = (): Trials => new Map(Object.keys(subjects).map((name) => [name, []]));
  const trials = { idle: empty(), steady: empty(), bursts: empty() };
  const progress = new ProgressLine();
  for (const cycle of turns(cycles, seconds))
    for (const load of loads) {
      await under(load, async () => {
        for (const [name, args] of Object.entries(subjects)) {
          progress.update(`cycle ${cycle + 1}, ${load}: ${name}`);
          trials[load].get(name)!.push(await counterlab(['run', ...args]));
        }
      });
    }
  progress.clear();
  return trials;
}

export const countOf = <T>(items: T[], isCounted: (item: T) => boolean): number =>
  items.filter(isCounted).length;
