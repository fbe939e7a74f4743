// Specs with every default filled in: what is stored, run and returned.
import type { z } from 'zod';
import type { SPEC_SCHEMAS } from './schemas.js';
import { strategyOf, type Layout, type Runtime, type StrategyName } from './strategies.js';

type Parsed<Kind extends keyof typeof SPEC_SCHEMAS> = z.output<(typeof SPEC_SCHEMAS)[Kind]>;
type With<T, Keys extends keyof T> = T & Required<Pick<T, Keys>>;

/** Where the strategy `custom` gets its code. No request can set these. */
export interface ModuleSource {
  /** Its URL, and its path as the user gave it. */
  module: string;
  file: string;
  /** Its key in the module's `variants`. */
  variant?: string;
  /** It is from `--against`. */
  isBaseline?: true;
}

export const SOURCE_FIELDS = ['module', 'file', 'variant', 'isBaseline'];

/** It has `layout` or `stride`, and `ops` or `durationMs`. */
export type CounterSpec = With<
  Omit<Parsed<'counter'>, 'strategy'>,
  'runtime' | 'threads' | 'tasks' | 'start'
> &
  Partial<ModuleSource> & {
    strategy: StrategyName<'counter'> | 'custom';
    /** For advice on more threads than are run: each has a cell for reads to add up. No request can set it. */
    sizedFor?: number;
  };

/** It has `layout` or `stride`, and `limit` or `durationMs`. */
export type SumSpec = With<Parsed<'sum'>, 'strategy' | 'runtime' | 'threads'>;

export type StateSpec = With<
  Parsed<'state'>,
  'strategy' | 'runtime' | 'threads' | 'readers' | 'writers' | 'keys' | 'pauseMs' | 'durationMs'
>;

/** It has `ops` or `durationMs`, and `batch` if its strategy batches. */
export type RedisSpec = With<Parsed<'redis'>, 'strategy' | 'runtime' | 'threads' | 'clients'>;

export type WorkloadSpec = CounterSpec | SumSpec | StateSpec | RedisSpec;
export type Variant = WorkloadSpec & { name: string };

/** It has `rounds` or `maxSeconds`. */
export type CompareSpec = With<Omit<Parsed<'compare'>, 'variants'>, 'seed' | 'minDifference'> & {
  variants: Variant[];
};

export type LatencySpec = Parsed<'latency'>;
export type LessonSpec = Parsed<'lesson'>;
export type FaultSpec = Parsed<'fault'>;
export type LoadSpec = Parsed<'load'>;

/** What the engine runs, on threads and cores. */
export type EngineSpec = (WorkloadSpec | CompareSpec | LatencySpec | LessonSpec | FaultSpec) & {
  timeoutMs: number;
};

export type Spec = EngineSpec | LoadSpec;

export interface Placement {
  layout?: Layout;
  stride?: number;
  runtime: Runtime;
}

/** How many threads the job runs at its widest. */
export function threadsOf(spec: EngineSpec): number {
  if (spec.kind === 'compare') return Math.max(...spec.variants.map(({ threads }) => threads));
  if (spec.kind === 'latency') return spec.cores;
  return spec.kind === 'fault' ? 2 : spec.threads;
}

/** Empty for a built-in strategy. */
export const sourceOf = (spec: WorkloadSpec | undefined): Partial<ModuleSource> =>
  spec?.kind === 'counter' ? spec : {};

export const usesRedis = (spec: Spec | WorkloadSpec): boolean =>
  spec.kind === 'compare' ? spec.variants.some(usesRedis) : spec.kind === 'redis';

/** A Redis on this machine needs a core as well. Shards leave it none, since they must all run at once. */
export function coresOf(spec: EngineSpec): number {
  if (spec.kind === 'compare')
    return Math.max(...spec.variants.map((one) => one.threads + Number(usesRedis(one))));
  return threadsOf(spec) + Number(spec.kind === 'redis' && spec.shards === undefined);
}

/** How many operations can be under way at once. */
export function callersOf(spec: WorkloadSpec): number {
  if (spec.kind === 'redis') return spec.clients;
  const working = spec.threads - (strategyOf(spec).served ? 1 : 0);
  return spec.kind === 'counter' ? (spec.clients ?? Math.min(working, spec.tasks)) : working;
}

/** Its first value and its bound, for the kinds that count. */
export const rangeOf = (spec: WorkloadSpec): { start: bigint; max?: bigint } => ({
  start: BigInt(spec.kind === 'counter' ? spec.start : 0),
  ...('max' in spec && spec.max !== undefined && { max: BigInt(spec.max) }),
});

/** The operations that a spec asks for, or undefined if it runs for a time. */
export function workOf(spec: WorkloadSpec): number | undefined {
  if (spec.kind === 'counter' || spec.kind === 'redis')
    return spec.ops && spec.ops * (spec.kind === 'redis' ? spec.clients : spec.tasks);
  return spec.kind === 'sum' && spec.limit !== undefined ? Number(spec.limit) : undefined;
}

/** 0 + 1 + … + (limit − 1) */
export const sumBelow = (limit: bigint): bigint => (limit * (limit - 1n)) / 2n;

/** The right total, where the spec alone fixes it. */
export function exactTotalOf(spec: Spec | WorkloadSpec): bigint | undefined {
  if (spec.kind === 'sum' && spec.limit !== undefined) return sumBelow(BigInt(spec.limit));
  if (spec.kind !== 'counter' && spec.kind !== 'redis') return undefined;
  // How many operations are reads depends on how they are dealt to the threads.
  if (spec.ops === undefined || spec.readShare) return undefined;
  return keptToBound(spec, rangeOf(spec).start + BigInt(workOf(spec)!));
}

export function keptToBound(spec: WorkloadSpec, unbounded: bigint): bigint {
  const { max = unbounded } = rangeOf(spec);
  return max < unbounded ? max : unbounded;
}

/** The layout, or the stride in its place, as one word for labels. */
export function layoutOf(spec: WorkloadSpec): string {
  if (spec.kind === 'state' || spec.kind === 'redis') return 'shared';
  return spec.layout ?? `stride-${spec.stride}`;
}

/** Keeps cells apart even on processors that fetch cache lines in pairs. */
export const PADDED_BYTES = 128;

/** Bytes from one cell to the next, or 0 in the shared layout. */
export function strideOf(spec: CounterSpec | SumSpec): number {
  const sideBySide = strategyOf(spec).locked ? 16 : 8;
  return (
    spec.stride ?? { shared: 0, 'false-shared': sideBySide, padded: PADDED_BYTES }[spec.layout!]
  );
}
