// Causes that lie in a counter's shape: its work, its cells and its reads.
import { cellCountOf, ranOnOneCore, type JudgedComparison } from '../../analysis/traits.js';
import { lineBytesOf } from '../../result/host.js';
import type { VariantResult } from '../../result/results.js';
import { shapeOf } from '../../spec/shape.js';
import { strideOf, type CounterSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { formatPercent } from '../../text/format.js';

/** From here on the work is the better part of an operation. */
const MOSTLY = 0.6;

/** The part of a thread's time that went to its private work. */
function workShareOf(
  { host }: JudgedComparison,
  { shape, median, spec, threads }: VariantResult,
): number {
  const cores = Math.min(threads?.length ?? spec.threads, host.cores);
  return Math.min(1, ((shape?.workNs?.got ?? 0) * median) / cores / 1e9);
}

export function whyWorkHides(
  judged: JudgedComparison,
  a: VariantResult,
  b: VariantResult,
): string[] {
  const share = Math.min(workShareOf(judged, a), workShareOf(judged, b));
  if (share < MOSTLY) return [];
  return [
    `The work between operations takes ${formatPercent(share)} of the threads' time or more, which leaves little for the counter to change.`,
  ];
}

export const whyReadsCost = ({ name, spec }: VariantResult): string[] =>
  strategyOf(spec).spread && shapeOf(spec).readShare && spec.threads > 1
    ? [
        `In ${name} each read fetches every thread's cell, and each writer must then take its cache line back.`,
      ]
    : [];

const isPacked = (judged: JudgedComparison, { spec }: VariantResult): boolean => {
  const stride = strideOf(spec as CounterSpec);
  return stride > 0 && stride < lineBytesOf(judged.host);
};

/** For two variants that differ in `field` alone. */
export function whyShape(
  judged: JudgedComparison,
  field: string,
  fast: VariantResult,
  slow: VariantResult,
): string[] {
  const [quick, other] = [shapeOf(fast.spec), shapeOf(slow.spec)];
  const hasMore = (name: 'workNs' | 'holdNs' | 'readShare' | 'hotShare' | 'cells'): boolean =>
    field === name && (other[name] ?? 0) > (quick[name] ?? 0);
  if (hasMore('workNs'))
    return [`${slow.name} does more work between its operations, and the rate includes that time.`];
  if (hasMore('holdNs'))
    return [
      `${slow.name} does more work inside each add, where only one thread at a time makes progress.`,
    ];
  if (hasMore('readShare')) return whyReadsCost(slow);
  const { private: isPrivate, spread, served } = strategyOf(slow.spec);
  if (isPrivate || spread || served || ranOnOneCore(judged, slow)) return [];
  const meetsMore =
    (hasMore('hotShare') && (quick.hotShare ?? 1) >= 1 / cellCountOf(fast)) ||
    (field === 'cells' && other.cells !== undefined && cellCountOf(fast) > other.cells);
  if (meetsMore)
    return [`In ${slow.name} the threads want the same counter at the same time more often.`];
  if (
    field === 'layout' &&
    cellCountOf(slow) > 1 &&
    isPacked(judged, slow) &&
    !isPacked(judged, fast)
  )
    return [
      `In ${slow.name} several counters lie in each cache line, so threads that pick different ones still meet: that is false sharing.`,
    ];
  return [];
}
