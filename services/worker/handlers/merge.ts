import type { Job as QueueJob } from 'bullmq';
import { mergeRedisShards } from '../../../lib/analysis/shards/merge-redis.js';
import { mergeShards } from '../../../lib/analysis/shards/merge.js';
import { openStored } from '../../../lib/report/answer/stored.js';
import { tellFleet } from '../../../lib/report/tell.js';
import type { ShardResult } from '../../../lib/result/figures.js';
import type { CompareResult, Result, RunResult } from '../../../lib/result/results.js';
import type { CounterSpec, EngineSpec, SumSpec } from '../../../lib/spec/spec.js';
import type { LoadShard } from '../load/run-generator.js';
import { ENDED, type Handler } from './handler.js';
import { reportLoad } from './load.js';

/** What a task leaves in its flow for the parent: nothing, unless it is a part that has run. */
export type PartResult = { index: number; result: Result | LoadShard } | null;

/** In their order. Undefined if a part left no result, or they counted in different attempts. */
async function resultsOfParts(parent: QueueJob): Promise<unknown[] | undefined> {
  const parts = Object.values(await parent.getChildrenValues<PartResult>());
  if (!parts.every((part) => part !== null)) return undefined;
  if (new Set(parts.map(({ result }) => (result as ShardResult).heat?.name)).size > 1) return;
  return parts.sort((a, b) => a.index - b.index).map(({ result }) => result);
}

function mergeResults(spec: EngineSpec, results: unknown[]): Result {
  if (spec.kind === 'compare') return tellFleet(results.map(openStored) as CompareResult[]);
  if (spec.kind === 'redis') return mergeRedisShards(spec, results as ShardResult[]);
  return mergeShards(spec as CounterSpec | SumSpec, results as RunResult[]);
}

export const mergeParts: Handler = async ({ queueJob, jobs: [job] }) => {
  // A part is missing if a shard restarted, or a failover lost the ending that stopped it.
  // The sweeper then starts again.
  const results = await resultsOfParts(queueJob);
  if (!results) throw ENDED;
  const { spec } = job!;
  if (spec.kind === 'load') return [await reportLoad(job!, results as LoadShard[])];
  return [job!.merged(mergeResults(spec, results))];
};
