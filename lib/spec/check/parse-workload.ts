import type { z } from 'zod';
import { checkCounterClients, checkRedisClients, mostRedisOps } from './clients.js';
import { checkShape } from './shape.js';
import { parseWith, refuse } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import { computedNsOf } from '../shape.js';
import { SPEC_SCHEMAS } from '../schemas.js';
import type {
  CounterSpec,
  Placement,
  RedisSpec,
  StateSpec,
  SumSpec,
  WorkloadSpec,
} from '../spec.js';
import {
  LAYOUTS,
  RUNTIMES,
  strategiesThat,
  strategyOf,
  type Runtime,
  type WorkloadKind,
} from '../strategies.js';

type Given<Kind extends WorkloadKind> = z.output<(typeof SPEC_SCHEMAS)[Kind]>;
type Chosen = { kind: WorkloadKind; strategy: string; threads: number } & Partial<Placement>;

export const DEFAULT_THREADS = 2;
const DEFAULT_CLIENTS = 8;
const DEFAULT_BATCH = 100;

/** A cell and its lock. */
const LOCKED_SLOT_BYTES = 16;

function runtimeFor(spec: Chosen): Runtime {
  const { runtimes = RUNTIMES, served } = strategyOf(spec);
  if (served && spec.threads < 2) {
    refuse(
      'threads',
      `must be 2 or more for ${spec.strategy}: one thread owns the data, and the others send to it`,
    );
  }
  const runtime = spec.runtime ?? runtimes[0]!;
  if (!runtimes.includes(runtime)) {
    refuse(
      'runtime',
      `must be ${runtimes.join(' or ')} for the ${spec.kind} strategy ${spec.strategy}`,
    );
  }
  return runtime;
}

function placementFor(spec: Chosen): Placement {
  const { layouts = LAYOUTS, locked } = strategyOf(spec);
  const { strategy, stride, layout = layouts[0]! } = spec;
  const runtime = runtimeFor(spec);
  if (stride === undefined) {
    if (!layouts.includes(layout))
      refuse('layout', `must be ${layouts.join(' or ')} for ${strategy}`);
    return { layout, runtime };
  }
  if (spec.layout) refuse('stride', 'takes the place of layout: give one or the other');
  if (!layouts.includes('false-shared'))
    refuse('stride', `cannot be set for ${strategy}, which lays out its own memory`);
  if (stride % 8 !== 0)
    refuse('stride', `must be a multiple of 8, since cells are 64-bit, not ${stride}`);
  if (locked && stride < LOCKED_SLOT_BYTES) {
    refuse(
      'stride',
      `must be ${LOCKED_SLOT_BYTES} or more for ${strategy}, to hold a cell and its lock`,
    );
  }
  return { stride, runtime };
}

function checkKeepsABound(spec: CounterSpec | RedisSpec): void {
  if (strategyOf(spec).bounded) return;
  const bounded = strategiesThat(spec.kind, 'bounded');
  refuse(
    'max',
    `needs the strategy ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(bounded)}, not ${spec.strategy}`,
  );
}

function checkBound(spec: CounterSpec, max: string): void {
  checkKeepsABound(spec);
  if (spec.layout !== 'shared')
    refuse('max', 'needs the shared layout, since a bound is kept on one cell');
  if ((spec.shards ?? 1) > 1)
    refuse('max', 'cannot be used with shards, since a bound is kept on one cell');
  if (BigInt(max) < BigInt(spec.start))
    refuse('max', `must be start (${spec.start}) or more, not ${max}`);
}

/** The default is a second of work, where the usual number of operations would take longer. */
function fillOps(spec: CounterSpec | RedisSpec, most = Infinity): void {
  const { usualOps = 10_000_000 } = strategyOf(spec);
  if (spec.durationMs === undefined)
    spec.ops ??= Math.min(usualOps, most, Math.round(1e9 / computedNsOf(spec)));
  else if (spec.ops !== undefined)
    refuse('durationMs', 'takes the place of ops: give one or the other');
}

function fillCounter(given: Given<'counter'>): CounterSpec {
  const { strategy = 'atomic', threads = DEFAULT_THREADS, tasks = threads, start = '0' } = given;
  const chosen = { ...given, strategy, threads };
  const spec: CounterSpec = { ...chosen, ...placementFor(chosen), tasks, start };
  fillOps(spec);
  if (tasks * (spec.ops ?? 0) > LIMITS.counterWork) {
    refuse('ops', `× tasks must be at most ${LIMITS.counterWork}, not ${spec.ops} × ${tasks}`);
  }
  if (spec.max !== undefined) checkBound(spec, spec.max);
  checkShape(spec);
  checkCounterClients(spec);
  return spec;
}

function fillRedis(given: Given<'redis'>): RedisSpec {
  const { strategy = 'incr', threads = 1, shards = 1 } = given;
  const least = Math.min(threads * shards, LIMITS.remoteClients);
  const { clients = Math.max(DEFAULT_CLIENTS, least) } = given;
  const chosen = { ...given, strategy, threads, clients };
  const spec: RedisSpec = { ...chosen, runtime: runtimeFor(chosen) };
  if (strategyOf(spec).batches) spec.batch ??= DEFAULT_BATCH;
  const usualInAll = strategyOf(spec).usualOps! * DEFAULT_CLIENTS;
  fillOps(spec, Math.min(mostRedisOps(spec), Math.ceil(usualInAll / clients)));
  if (spec.max !== undefined) checkKeepsABound(spec);
  checkRedisClients(spec);
  return spec;
}

function fillSum(given: Given<'sum'>): SumSpec {
  const { strategy = 'local' } = given;
  // A comparison's base sets threads for all its variants, so serial overrides it and says so.
  const threads = strategy === 'serial' ? 1 : (given.threads ?? DEFAULT_THREADS);
  const chosen = { ...given, strategy, threads };
  const spec: SumSpec = { ...chosen, ...placementFor(chosen) };
  if (spec.durationMs === undefined) spec.limit ??= '100000000';
  else if (spec.limit !== undefined)
    refuse('durationMs', 'takes the place of limit: give one or the other');
  return spec;
}

function fillState(given: Given<'state'>): StateSpec {
  const defaults = { readers: 100, writers: 10, keys: 5, pauseMs: 1, durationMs: 1000 };
  const chosen = { strategy: 'owner' as const, threads: DEFAULT_THREADS, ...defaults, ...given };
  if (chosen.readers + chosen.writers === 0) refuse('readers', 'and writers must not both be 0');
  return { ...chosen, runtime: runtimeFor(chosen) };
}

export function parseWorkload(kind: WorkloadKind, input: unknown): WorkloadSpec {
  if (kind === 'counter') return fillCounter(parseWith(SPEC_SCHEMAS.counter, input));
  if (kind === 'sum') return fillSum(parseWith(SPEC_SCHEMAS.sum, input));
  if (kind === 'redis') return fillRedis(parseWith(SPEC_SCHEMAS.redis, input));
  return fillState(parseWith(SPEC_SCHEMAS.state, input));
}
