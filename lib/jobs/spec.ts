// Specs with every default filled in: what is stored, run and returned.
import type { z } from 'zod';
import type { SPEC_SCHEMAS } from './spec-schemas.js';
import type { Layout, Runtime, StrategyName } from './strategies.js';

type Parsed<Kind extends keyof typeof SPEC_SCHEMAS> = z.output<(typeof SPEC_SCHEMAS)[Kind]>;
type With<T, Keys extends keyof T> = T & Required<Pick<T, Keys>>;

/** It has `layout` or `stride`, and `ops` or `durationMs`. */
export type CounterSpec = With<
  Omit<Parsed<'counter'>, 'strategy'>,
  'runtime' | 'threads' | 'tasks' | 'start'
> & {
  strategy: StrategyName<'counter'> | 'custom';
  /** The URL of a custom counter. No request can set it. */
  module?: string;
};

/** It has `layout` or `stride`, and `limit` or `durationMs`. */
export type SumSpec = With<Parsed<'sum'>, 'strategy' | 'runtime' | 'threads'>;

export type StateSpec = With<
  Parsed<'state'>,
  'strategy' | 'runtime' | 'threads' | 'readers' | 'writers' | 'keys' | 'pauseMs' | 'durationMs'
>;

export type WorkloadSpec = CounterSpec | SumSpec | StateSpec;
export type Variant = WorkloadSpec & { name: string };

export type CompareSpec = With<
  Omit<Parsed<'compare'>, 'variants'>,
  'rounds' | 'seed' | 'minDifference'
> & {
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

/** The operations that a spec asks for, or undefined if it runs for a time. */
export function workOf(spec: WorkloadSpec): number | undefined {
  if (spec.kind === 'counter') return spec.ops === undefined ? undefined : spec.tasks * spec.ops;
  return spec.kind === 'sum' && spec.limit !== undefined ? Number(spec.limit) : undefined;
}

/** 0 + 1 + … + (limit − 1) */
export const sumBelow = (limit: bigint): bigint => (limit * (limit - 1n)) / 2n;

/** The right total, where the spec alone fixes it. */
export function exactTotalOf(spec: Spec | WorkloadSpec): bigint | undefined {
  if (spec.kind === 'sum' && spec.limit !== undefined) return sumBelow(BigInt(spec.limit));
  if (spec.kind !== 'counter' || spec.ops === undefined) return undefined;
  const unbounded = BigInt(spec.start) + BigInt(spec.tasks * spec.ops);
  return spec.max !== undefined && BigInt(spec.max) < unbounded ? BigInt(spec.max) : unbounded;
}

/** The layout, or the stride in its place, as one word for labels. */
export function layoutOf(spec: WorkloadSpec): string {
  if (spec.kind === 'state') return 'shared';
  return spec.layout ?? `stride-${spec.stride}`;
}
