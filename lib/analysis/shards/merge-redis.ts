// Puts together the shards of a redis job, which added to one key at the same time.
import { JobFailure } from '../../result/failure.js';
import type { ShardResult } from '../../result/figures.js';
import type { RunResult } from '../../result/results.js';
import type { RedisSpec } from '../../spec/spec.js';
import { formatPercent } from '../../text/format.js';
import { LOW_OVERLAP, refusedShareIn } from '../single-run.js';
import { boundWarnings, hasWarning, sharedRedisWarnings } from '../warnings/machine.js';
import { mergeShards } from './merge.js';

/** No shard can say these of the whole. */
const OF_THE_WHOLE = ['bound-reached', 'shared-redis'];

function onRedisClock({ heat, warnings, startedAt, ...shard }: ShardResult): RunResult {
  const own = warnings.filter(({ code }) => !OF_THE_WHOLE.includes(code));
  return { ...shard, startedAt: startedAt + heat!.aheadMs, warnings: own };
}

export function mergeRedisShards(spec: RedisSpec, results: ShardResult[]): RunResult {
  const last = results.find(({ heat }) => heat!.place === spec.shards);
  if (!last) {
    const message =
      'the shards counted in different Redis servers, or so far apart in time that their key expired. Give every worker host the same COUNTER_REDIS_URL';
    throw new JobFailure({ code: 'inexact', message });
  }
  const [shards, total] = [results.map(onRedisClock), BigInt(last.heat!.total)];
  const merged = mergeShards(spec, shards, total);
  const { elapsedMs, warnings } = merged;
  const togetherMs =
    Math.min(...shards.map((shard) => shard.startedAt + shard.elapsedMs)) -
    Math.max(...shards.map((shard) => shard.startedAt));
  const overlap = Math.min(merged.overlap, Math.max(0, togetherMs / elapsedMs || 0));
  if (overlap < LOW_OVERLAP && !hasWarning(merged, 'low-overlap')) {
    const remedy =
      togetherMs > 0 && spec.ops !== undefined
        ? 'Use durationMs, which keeps them all running.'
        : 'Use fewer shards, or run it when no other job has the cores that they need.';
    const message = `The shards ran together for only ${formatPercent(overlap)} of the time, and the rest had less contention. ${remedy}`;
    warnings.push({ code: 'low-overlap', message });
  }
  warnings.push(
    ...boundWarnings(refusedShareIn(spec, merged)),
    ...sharedRedisWarnings(merged.redis),
  );
  return { ...merged, overlap };
}
