// Jobs too short to measure, whose way through the service costs more than their work.
import { isShaped } from './shape.js';
import { workOf, type CounterSpec, type Spec, type SumSpec } from './spec.js';
import { strategyOf } from './strategies.js';

export const SMALL = {
  /** About a millisecond in the slowest strategy. */
  ops: 10_000,
  threads: 4,
  /** The most that travel together. */
  together: 32,
  /** What a shared try may take for each loop that it runs, and so the shortest time limit that it keeps. */
  timeoutMs: 1000,
} as const;

export type SmallSpec = (CounterSpec | SumSpec) & Spec;

export function isSmall(spec: Spec): spec is SmallSpec {
  if (spec.kind !== 'counter' && spec.kind !== 'sum') return false;
  const { threads, shards, delayMs, timeoutMs } = spec;
  const isPlain = shards === undefined && !delayMs && timeoutMs >= SMALL.timeoutMs;
  // Each request to an owner waits for another thread, which may have no core.
  const isShort = (workOf(spec) ?? Infinity) <= SMALL.ops && !strategyOf(spec).served;
  return isPlain && isShort && !isShaped(spec) && threads <= SMALL.threads;
}
