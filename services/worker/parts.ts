import type { Job as QueueJob } from 'bullmq';
import { mergeHosts, mergeShards } from '../../lib/engine/measure/merge.js';
import type { CompareResult, Result, RunResult } from '../../lib/jobs/results.js';
import type { CounterSpec, Spec, SumSpec } from '../../lib/jobs/spec.js';

/** What a task leaves in its flow for the parent: nothing, unless it is a part that has run. */
export type PartResult = { index: number; result: Result } | null;

/** Undefined if a part left no result. */
export async function mergeParts(spec: Spec, parent: QueueJob): Promise<Result | undefined> {
  const parts = Object.values(await parent.getChildrenValues<PartResult>());
  if (!parts.every((part) => part !== null)) return undefined;
  const results = parts.sort((a, b) => a.index - b.index).map(({ result }) => result);
  return spec.kind === 'compare'
    ? mergeHosts(results as CompareResult[])
    : mergeShards(spec as CounterSpec | SumSpec, results as RunResult[]);
}
