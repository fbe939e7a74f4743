import type { Job as QueueJob } from 'bullmq';
import { mergeHosts, mergeShards } from '../../lib/engine/measure/merge.js';
import type { CompareResult, Result, RunResult } from '../../lib/jobs/results.js';
import type { CounterSpec, EngineSpec, SumSpec } from '../../lib/jobs/spec.js';
import type { LoadShard } from './load/run-generator.js';

/** What a task leaves in its flow for the parent: nothing, unless it is a part that has run. */
export type PartResult = { index: number; result: Result | LoadShard } | null;

/** In their order. Undefined if a part left no result. */
export async function resultsOfParts(parent: QueueJob): Promise<unknown[] | undefined> {
  const parts = Object.values(await parent.getChildrenValues<PartResult>());
  if (!parts.every((part) => part !== null)) return undefined;
  return parts.sort((a, b) => a.index - b.index).map(({ result }) => result);
}

export const mergeResults = (spec: EngineSpec, results: unknown[]): Result =>
  spec.kind === 'compare'
    ? mergeHosts(results as CompareResult[])
    : mergeShards(spec as CounterSpec | SumSpec, results as RunResult[]);
