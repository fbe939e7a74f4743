import type { Job as QueueJob } from 'bullmq';
import { mergeHosts, mergeShards } from '../../lib/analysis/shards/merge.js';
import { mergeRedisShards } from '../../lib/analysis/shards/merge-redis.js';
import type { ShardResult } from '../../lib/engine/measure/single-run.js';
import type { CompareResult, Result, RunResult } from '../../lib/result/results.js';
import type { CounterSpec, EngineSpec, SumSpec } from '../../lib/spec/spec.js';
import type { LoadShard } from './load/run-generator.js';

/** What a task leaves in its flow for the parent: nothing, unless it is a part that has run. */
export type PartResult = { index: number; result: Result | LoadShard } | null;

/** In their order. Undefined if a part left no result, or they counted in different heats. */
export async function resultsOfParts(parent: QueueJob): Promise<unknown[] | undefined> {
  const parts = Object.values(await parent.getChildrenValues<PartResult>());
  if (!parts.every((part) => part !== null)) return undefined;
  if (new Set(parts.map(({ result }) => (result as ShardResult).heat?.name)).size > 1) return;
  return parts.sort((a, b) => a.index - b.index).map(({ result }) => result);
}

export function mergeResults(spec: EngineSpec, results: unknown[]): Result {
  if (spec.kind === 'compare') return mergeHosts(results as CompareResult[]);
  if (spec.kind === 'redis') return mergeRedisShards(spec, results as ShardResult[]);
  return mergeShards(spec as CounterSpec | SumSpec, results as RunResult[]);
}
