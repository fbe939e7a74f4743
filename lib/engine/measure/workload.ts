// Turns a counter, sum, state or redis spec into a plan for the threads.
import { override } from '../../spec/override.js';
import { isShaped, type Shape } from '../../spec/shape.js';
import {
  callersOf,
  strideOf,
  type RedisSpec,
  type SumSpec,
  type WorkloadSpec,
} from '../../spec/spec.js';
import { backendOf, strategyOf } from '../../spec/strategies.js';
import { splitEvenly, type Range } from '../../stats/split.js';
import type { KernelId } from '../kernels/load.js';
import type { Plan } from '../threads/plan.js';

export interface Shard {
  index: number;
  count: number;
}

export const WHOLE_JOB: Shard = { index: 0, count: 1 };

/** No thread comes near these rates. They bound the numbers in a timed sum. */
const MOST_OPS_PER_MS = { js: 2e7, wasm: 1e8 };

/** JavaScript sums in doubles, and Wasm in signed 64-bit integers. */
const EXACT_UP_TO = { js: 2 ** 53, wasm: 2 ** 62 };

export function kernelOf(spec: WorkloadSpec): KernelId {
  if (strategyOf(spec).backend) return { path: `${spec.kind}/${spec.strategy}` };
  if (spec.kind === 'counter' && spec.module)
    return { path: 'module', module: spec.module, variant: spec.variant };
  const shaped = isShaped(spec) && { isShaped: true };
  const { loop = spec.strategy, runtimes, served } = strategyOf(spec);
  const path = `${shaped && served ? 'shaped' : spec.kind}/${loop}`;
  if (spec.runtime === 'js') return { path, ...shaped };
  return { path, wasm: runtimes?.includes('js') === false ? 'alone' : 'with-js', ...shaped };
}

function computeOf({ workNs: work = 0, holdNs: hold = 0 }: Shape): Pick<Plan, 'computeNs'> {
  return work + hold > 0 ? { computeNs: { work, hold } } : {};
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

/** A shard has some of the clients, each with all of its operations. */
function planRedis(spec: RedisSpec, shard: Shard): Pick<Plan, 'shares' | 'clients'> {
  const own = splitEvenly(spec.clients, shard.count, shard.index).count;
  const clients = deal(spec, own, 1).map(({ count }) => count);
  return { shares: deal(spec, own, spec.ops ?? Infinity), clients };
}

/** The callers go to the threads that have tasks. */
function dealCallers(spec: WorkloadSpec, shares: Range[]): number[] {
  const busy = shares.filter(({ count }) => count > 0);
  const callers = Math.max(callersOf(spec), busy.length);
  return shares.map((share) =>
    share.count > 0 ? splitEvenly(callers, busy.length, busy.indexOf(share)).count : 0,
  );
}

export function planWorkload(spec: WorkloadSpec, shard = WHOLE_JOB): Plan {
  const common = {
    kernel: kernelOf(spec),
    params: spec,
    workload: spec,
    durationMs: spec.durationMs,
    sleeps: strategyOf(spec).sleeps,
    backend: backendOf(spec),
  };
  if (spec.kind === 'sum') return { ...common, ...planSum(spec, shard) };
  if (spec.kind === 'state')
    return { ...common, shares: deal(spec, spec.readers + spec.writers, Infinity), stride: 0 };
  if (spec.kind === 'redis')
    return { ...common, ...planRedis(spec, shard), stride: 0, ...computeOf(spec) };
  const ops =
    spec.ops === undefined ? Infinity : splitEvenly(spec.ops, shard.count, shard.index).count;
  const params = shard.index === 0 ? spec : { ...spec, start: '0' };
  const shares = deal(spec, spec.tasks, ops);
  return {
    ...common,
    params,
    shares,
    clients: dealCallers(spec, shares),
    // A shaped loop lays out its own cells, and all threads share a lone one.
    stride: spec.cells ? 0 : strideOf(spec),
    ...computeOf(spec),
    start: BigInt(params.start),
  };
}

/** The same work for a time, in place of an amount. */
export const timedFor = (spec: WorkloadSpec, durationMs: number): WorkloadSpec =>
  override(spec, { durationMs }) as WorkloadSpec;
