// Takes a module's steps for `counterlab check`, on plain threads. The measuring threads would not do:
// they load native code, and their own atomics would order accesses that the module leaves unordered.
import { once } from 'node:events';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { JobFailure } from '../../result/failure.js';
import { refuse } from '../../spec/input/input-error.js';
import { Arena, Barrier, type BarrierHandle } from '../../sync/index.js';
import { withoutControls } from '../../text/format.js';
import { benchmarksIn, roleNamesOf, type ModuleExports } from '../kernels/module/exports.js';
import { loadModuleKernel } from '../kernels/module/kernel.js';
import { USABLE_BYTES } from '../threads/region.js';

export interface CheckedThread {
  url: string;
  variant: string | undefined;
  thread: number;
  threads: number;
  shared: unknown;
  start: BarrierHandle;
}

async function runVariant(
  url: string,
  variant: string | undefined,
  threads: number,
): Promise<void> {
  const kernel = await loadModuleKernel(url, variant);
  const [arena, params] = [new Arena(USABLE_BYTES), { threads, start: '0' }];
  const shared = await kernel.share!((bytes) => arena.allocate(bytes), params);
  const start = new Barrier(threads).handle;
  const counts = await Promise.all(
    Array.from({ length: threads }, async (_, thread) => {
      const workerData: CheckedThread = { url, variant, thread, threads, shared, start };
      const worker = new Worker(new URL('./thread.js', import.meta.url), { workerData });
      worker.on('exit', (code) =>
        worker.emit('error', new Error(`a module ended a thread (exit code ${code})`)),
      );
      const [counted] = (await once(worker, 'message')) as [number];
      await worker.removeAllListeners('exit').terminate();
      return BigInt(counted);
    }),
  );
  const [total, expected] = [await kernel.total?.(shared, params), counts.reduce((a, b) => a + b)];
  if (total === undefined || total === expected) return;
  console.error(
    withoutControls(
      `counterlab: ${variant ?? 'the module'} gave the total ${total}, and the exact answer is ${expected}`,
    ),
  );
  process.exitCode = 1;
}

/** It ends the process, which the module may be keeping open. */
export async function runModule(
  file: string,
  exported: ModuleExports,
  threads: number | undefined,
): Promise<void> {
  const url = pathToFileURL(file).href;
  try {
    if (process.argv.length > 2)
      refuse(
        '',
        'a module takes no arguments. Options go before it: counterlab check --threads N FILE',
      );
    for (const [variant, benchmark] of benchmarksIn(exported, path.relative('', file))) {
      const roles = roleNamesOf(benchmark).length;
      if (threads !== undefined && threads < roles)
        refuse('--threads', `must be ${roles} or more, so that each role has a thread`);
      await runVariant(url, variant, threads ?? Math.max(2, roles));
    }
  } catch (error) {
    const { message, detail, name } = error as JobFailure;
    console.error(
      withoutControls([`counterlab: ${message}`, detail?.stack].filter(Boolean).join('\n\n')),
    );
    process.exitCode = name === 'InputError' ? 2 : 1;
  }
  process.exit();
}
