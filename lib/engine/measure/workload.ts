// Turns a counter, sum or state spec into a plan for the threads.
import { layoutOf, type CounterSpec, type SumSpec, type WorkloadSpec } from '../../jobs/spec.js';
import { strategyOf } from '../../jobs/strategies.js';
import { PADDING } from '../../sync/index.js';
import { kernelKey, type KernelId } from '../kernels/load.js';
import type { Plan } from '../threads/plan.js';
import type { Team } from '../threads/team.js';
import { lostShare } from './conditions.js';
import { splitEvenly, type Range } from '../../stats/split.js';

export interface Shard {
  index: number;
  count: number;
}

export const WHOLE_JOB: Shard = { index: 0, count: 1 };

/** No thread comes near these rates. They bound the numbers in a timed sum. */
const MOST_OPS_PER_MS = { js: 2e7, wasm: 1e8 };

/** JavaScript sums in doubles, and Wasm in signed 64-bit integers. */
const EXACT_UP_TO = { js: 2 ** 53, wasm: 2 ** 62 };

function kernelOf(spec: WorkloadSpec): KernelId {
  if (spec.kind === 'counter' && spec.module) return { path: 'custom', module: spec.module };
  const { loop = spec.strategy, runtimes } = strategyOf(spec);
  const path = `${spec.kind}/${loop}`;
  if (spec.runtime === 'js') return { path };
  return { path, wasm: runtimes?.includes('js') === false ? 'alone' : 'with-twin' };
}

function strideOf(spec: CounterSpec | SumSpec): number {
  const sideBySide = strategyOf(spec).locked ? 16 : 8;
  return spec.stride ?? { shared: 0, 'false-shared': sideBySide, padded: PADDING }[spec.layout!];
}

/** Deals tasks or clients out to the threads. A thread that serves the others gets none. */
function deal(spec: WorkloadSpec, items: number, opsEach: number): Range[] {
  const servers = strategyOf(spec).served ? 1 : 0;
  return Array.from({ length: spec.threads }, (_, thread) => {
    const mine =
      thread < servers ? 0 : splitEvenly(items, spec.threads - servers, thread - servers).count;
    return { from: 0, count: mine && mine * opsEach };
  });
}

function planSum(spec: SumSpec, shard: Shard): Pick<Plan, 'shares' | 'stride' | 'maxBatch'> {
  const limit =
    spec.limit === undefined
      ? spec.durationMs! * MOST_OPS_PER_MS[spec.runtime] + 1e9
      : Number(spec.limit);
  const part = splitEvenly(limit, shard.count, shard.index);
  const shares = Array.from({ length: spec.threads }, (_, thread) => {
    // With no limit, every thread counts up from 0 for as long as it has.
    if (spec.limit === undefined) return { from: 0, count: limit };
    const { from, count } = splitEvenly(part.count, spec.threads, thread);
    return { from: part.from + from, count };
  });
  const stride = strideOf(spec);
  const threadsOnACell = stride === 0 && !strategyOf(spec).private ? spec.threads : 1;
  return {
    shares,
    stride,
    maxBatch: Math.floor(EXACT_UP_TO[spec.runtime] / (limit + 1) / threadsOnACell),
  };
}

export function planWorkload(spec: WorkloadSpec, shard = WHOLE_JOB): Plan {
  const common = {
    kernel: kernelOf(spec),
    params: spec,
    workload: spec,
    durationMs: spec.durationMs,
    sleeps: strategyOf(spec).sleeps,
  };
  if (spec.kind === 'sum') return { ...common, ...planSum(spec, shard) };
  if (spec.kind === 'state')
    return { ...common, shares: deal(spec, spec.readers + spec.writers, Infinity), stride: 0 };
  const ops =
    spec.ops === undefined ? Infinity : splitEvenly(spec.ops, shard.count, shard.index).count;
  const params = shard.index === 0 ? spec : { ...spec, start: '0' };
  return {
    ...common,
    params,
    shares: deal(spec, spec.tasks, ops),
    stride: strideOf(spec),
    start: BigInt(params.start),
  };
}

/** Several runs, since code is compiled in the background and again when it meets a new state. */
const WARM_UP_RUNS = 3;
/** On a busy machine a run counts only for the part in which the threads had their cores. */
const MOST_WARM_UP_RUNS = 8;
const WARM_UP_MS = 15;

/** The layout matters as well as the loop: only contention reaches a slow path. */
export function warmUpKey(spec: WorkloadSpec): string {
  const isBounded = spec.kind === 'counter' && spec.max !== undefined;
  return `${kernelKey(kernelOf(spec))} ${layoutOf(spec) === 'shared'} ${spec.threads > 1} ${isBounded}`;
}

/** Cold code is 2 to 3 times slower. */
export async function warmUp(team: Team, spec: WorkloadSpec): Promise<void> {
  if (team.markWarm(warmUpKey(spec), spec.threads)) return;
  const timed = {
    ...spec,
    durationMs: WARM_UP_MS,
    ops: undefined,
    limit: undefined,
    pauseMs: 0,
    tasks: spec.threads,
  };
  const plan = { ...planWorkload(timed), isWarmUp: true };
  for (let run = 0, had = 0; Math.round(had) < WARM_UP_RUNS && run < MOST_WARM_UP_RUNS; run++)
    had += 1 - lostShare(await team.run(plan), plan.sleeps);
}
