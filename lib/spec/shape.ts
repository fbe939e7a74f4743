// A counter's shape: what makes its threads act like a program, and not only count.
import { formatNs } from '../text/format.js';
import { workOf, type CounterSpec, type WorkloadSpec } from './spec.js';

export const SHAPE_FIELDS = ['workNs', 'holdNs', 'cells', 'hotShare', 'readShare'] as const;

export type Shape = Pick<CounterSpec, (typeof SHAPE_FIELDS)[number]>;

export const shapeOf = (spec: WorkloadSpec): Shape =>
  spec.kind === 'counter' || spec.kind === 'redis' ? spec : {};

/** A spec that is not runs its strategy's bare loop. */
export function isShaped(spec: WorkloadSpec): boolean {
  const { workNs, holdNs, readShare, cells = 1 } = shapeOf(spec);
  return Boolean(workNs || holdNs || readShare) || cells > 1;
}

/** In few enough words for a metric's label: each amount goes to its nearest power of ten. */
export function shapeInBrief(spec: WorkloadSpec): string {
  const tellNs = (ns: number): string => `~${formatNs(10 ** Math.round(Math.log10(ns)))}`;
  const { workNs, holdNs, cells = 1, hotShare, readShare } = shapeOf(spec);
  const words = [
    workNs && `work ${tellNs(workNs)}`,
    holdNs && `hold ${tellNs(holdNs)}`,
    cells > 1 && (hotShare ? 'hot cells' : 'cells'),
    readShare && 'reads',
  ];
  return words.filter(Boolean).join(', ');
}

/** The least that an operation takes on average, since only adds hold. */
export function computedNsOf(spec: WorkloadSpec): number {
  const { workNs = 0, holdNs = 0, readShare = 0 } = shapeOf(spec);
  return workNs + holdNs * (1 - readShare);
}

/** The least time that a set amount of work can take, if every thread has a core. */
export function computedMsOf(spec: WorkloadSpec): number {
  if (spec.kind !== 'counter' && spec.kind !== 'redis') return 0;
  const busy = spec.kind === 'counter' ? Math.min(spec.threads, spec.tasks) : spec.threads;
  const workers = busy * (spec.shards ?? 1);
  return ((workOf(spec) ?? 0) * computedNsOf(spec)) / workers / 1e6;
}

/** The least that a round of these variants takes. */
export const roundMsOf = (specs: WorkloadSpec[]): number =>
  specs.reduce((sum, spec) => sum + (spec.durationMs ?? computedMsOf(spec)), 0);

/** The same in whole milliseconds, with each variant at every level of a sweep. */
export const sweptRoundMsOf = (specs: WorkloadSpec[], workSweep?: number[]): number =>
  Math.ceil(roundMsOf(specs)) * (workSweep?.length ?? 1);

/** `readShare` is kept in billionths, so that the number of reads is exact. */
export const READ_WHOLE = 1e9;

export const readPartsOf = ({ readShare = 0 }: Shape): number =>
  readShare && Math.max(1, Math.round(readShare * READ_WHOLE));

/** Reads are evenly spaced: a thread's read k is its operation ⌊k / readShare⌋, both from 1. */
export function readsIn(ops: bigint, shape: Shape): bigint {
  const parts = BigInt(readPartsOf(shape));
  return parts && ((ops + 1n) * parts - 1n) / BigInt(READ_WHOLE);
}
