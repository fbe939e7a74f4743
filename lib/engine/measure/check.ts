import { readsIn } from '../../spec/shape.js';
import { keptToBound, sumBelow, type WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { JobFailure } from '../../result/failure.js';
import type { KernelCounts } from '../kernels/kernel.js';
import type { PlanOutcome, Plan } from '../threads/plan.js';

export interface CheckedTotal {
  total: bigint;
  expected: bigint;
}

export function tallied(
  { reports }: PlanOutcome,
  field: Exclude<keyof KernelCounts, 'byteOffset' | 'module'>,
): bigint {
  return reports.reduce((sum, { tally }) => sum + (tally[field] ?? 0n), 0n);
}

/** Undefined for a built-in strategy. */
export const moduleIn = ({ reports }: PlanOutcome): KernelCounts['module'] =>
  reports[0]!.tally.module;

function totals(spec: WorkloadSpec, plan: Plan, outcome: PlanOutcome): CheckedTotal {
  if (spec.kind === 'state') return { total: outcome.total, expected: tallied(outcome, 'writes') };
  if (spec.strategy === 'custom') {
    const expected = outcome.reports.reduce((sum, { ops }) => sum + BigInt(ops), plan.start!);
    return { total: moduleIn(outcome)!.hasTotal ? outcome.total : expected, expected };
  }
  // Where the spec sets the work, the answer comes from the plan and not from what threads claim.
  const done = plan.shares.map(({ from, count }, thread) => ({
    from: BigInt(from),
    count: BigInt(spec.durationMs === undefined ? count : outcome.reports[thread]!.ops),
  }));
  if (spec.kind === 'sum') {
    const expected = done.reduce(
      (sum, { from, count }) => sum + sumBelow(from + count) - sumBelow(from),
      0n,
    );
    return { total: tallied(outcome, 'sum'), expected };
  }
  const unbounded = done.reduce(
    (sum, { count }) => sum + count - readsIn(count, spec),
    plan.start ?? 0n,
  );
  const expected = keptToBound(spec, unbounded);
  // Shards on one key have no totals of their own. The merge checks the key.
  return { total: outcome.finish ? expected : outcome.total, expected };
}

/**
 * Compares a run with the exact answer. Only a lossy strategy may fall short of it. A module's
 * wrong total is left to the caller, since the other variants' figures are still wanted.
 */
export function check(spec: WorkloadSpec, plan: Plan, outcome: PlanOutcome): CheckedTotal {
  const { total, expected } = totals(spec, plan, outcome);
  if (spec.strategy === 'custom') return { total, expected };
  const fail = (message: string): never => {
    throw new JobFailure({ code: 'inexact', message: `${spec.strategy} ${message}` });
  };
  if (total > expected || (total < expected && !strategyOf(spec).lossy)) {
    fail(`gave the total ${total}, and the exact answer is ${expected}`);
  }
  const tornReads = tallied(outcome, 'faults');
  if (tornReads > 0n) fail(`let ${tornReads} reads see half a write`);
  return { total, expected };
}
