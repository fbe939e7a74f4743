// A user's benchmark as a kernel.
import { JobFailure } from '../../../result/failure.js';
import type { CounterSpec } from '../../../spec/spec.js';
import type { Place } from '../../../sync/index.js';
import type { Benchmark } from '../../benchmark.js';
import type { Kernel } from '../kernel.js';
import { ownWork } from '../shaped/work.js';
import { benchmarksIn, importModule, roleNamesOf } from './exports.js';
import type { Stepper } from './loop.js';
import { moduleFailure } from './thrown.js';
import { shareWindDown, windDown, windDownWords } from './wind-down.js';

export type ModuleParams = Pick<CounterSpec, 'threads' | 'start'>;

interface ModuleShared {
  /** What `setup` returned. */
  own: unknown;
  windDown: Place | undefined;
}

interface ModuleThread extends Stepper {
  role: string | undefined;
  workSteps: number;
  openedAt: number;
}

type Loop = typeof import('./loop.js');

export type ModuleKernel = Kernel<ModuleParams, ModuleThread, ModuleShared>;

function kernelOfBenchmark(benchmark: Benchmark, label: string, loop: Loop): ModuleKernel {
  const roles = roleNamesOf(benchmark);
  // Each is called as a method, so that `this` has the benchmark's members.
  const owners = benchmark.step
    ? [benchmark]
    : roles.map(
        (role) =>
          Object.create(benchmark, { step: { value: benchmark.roles[role] } }) as Stepper['owner'],
      );

  const fail = (hook: string, thrown: unknown): never => {
    throw moduleFailure(`${label} threw in ${hook}`, thrown);
  };

  async function call<T>(hook: string, run: () => T): Promise<Awaited<T>> {
    try {
      return await run();
    } catch (thrown) {
      return fail(hook, thrown);
    }
  }

  function step(thread: ModuleThread, count: number, workSteps = 0): Promise<void> | undefined {
    const failed = (thrown: unknown): never =>
      fail(thread.role === undefined ? 'step' : `the role ${thread.role}`, thrown);
    try {
      return loop.takeSteps(thread, count, workSteps)?.catch(failed);
    } catch (thrown) {
      return failed(thrown);
    }
  }

  return {
    share: async (allocate, { threads }) => ({
      windDown: roles.length > 0 ? shareWindDown(allocate, threads, roles.length) : undefined,
      own: await call('setup', () => benchmark.setup?.({ threads, allocate })),
    }),
    async open({ shared, thread, steps }) {
      const role = roles[thread % roles.length];
      return {
        owner: owners[thread % owners.length]!,
        state: await call('attach', () =>
          benchmark.attach ? benchmark.attach(shared.own, thread, role) : shared.own,
        ),
        role,
        counted: 0,
        emptyResults: 0,
        isAsync: false,
        lastNumber: NaN,
        lastResult: null,
        stop: shared.windDown && windDownWords(shared.windDown),
        workSteps: steps.work,
        openedAt: performance.now(),
      };
    },
    run: (thread, count) => step(thread, count, thread.workSteps),
    apart: {
      work: ({ workSteps }) => void (workSteps > 0 && ownWork()(workSteps)),
      operate: (thread, count) => step(thread, count),
    },
    ...(roles.length > 0 && {
      roles: { counted: ({ counted }) => counted, isOver: ({ stop }) => stop![0] !== 0 },
    }),
    async close(thread) {
      const { stop, role, state, counted, openedAt } = thread;
      const stepMs = (performance.now() - openedAt) / Math.max(1, counted);
      if (stop) await windDown(stop, roles.indexOf(role!), () => step(thread, 1), stepMs);
      if (benchmark.finish) await call('finish', () => benchmark.finish!(state));
      const { isAsync, emptyResults } = thread;
      return { module: { role, isAsync, emptyResults, hasTotal: benchmark.total !== undefined } };
    },
    total:
      benchmark.total &&
      (async ({ own }, { start }) => {
        const total = await call('total', () => benchmark.total!(own));
        if (typeof total === 'bigint' || Number.isSafeInteger(total))
          return BigInt(start) + BigInt(total);
        throw new JobFailure({
          code: 'inexact',
          message: `the total of ${label} must be a whole number, not ${String(total)}`,
        });
      }),
  };
}

/** `url` is the module's. It has been loaded and checked on the main thread before. */
export async function loadModuleKernel(url: string, variant?: string): Promise<ModuleKernel> {
  const file = decodeURIComponent(url.slice(url.lastIndexOf('/') + 1));
  const label = variant === undefined ? file : `${variant} in ${file}`;
  const copy = `./loop.js?for=${encodeURIComponent(`${url} ${variant}`)}`;
  const loop = (await import(copy)) as Loop;
  const benchmarks = await importModule(url, variant)
    .then((exported) => benchmarksIn(exported, file))
    .catch((thrown) => Promise.reject(moduleFailure(`${file} failed to load on a thread`, thrown)));
  return kernelOfBenchmark(benchmarks.get(variant)!, label, loop);
}
