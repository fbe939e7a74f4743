// What each saved run says of each variant's rate.
import { refuse } from '../../spec/input/input-error.js';
import type { CompareResult, Host, RedisServer, RunResult, Warning } from '../../result/results.js';
import { usableSamples } from '../../result/samples.js';
import { stabilityWarnings } from '../../engine/measure/rounds/stability.js';
import { inBlocks } from '../../stats/blocks.js';
import { estimateRate, hasEnough, present, type Rounds } from '../estimate.js';
import { median, type Estimate } from '../../stats/median.js';
import type { Saved } from '../../../cli/regression/saved.js';

/** A block that has a probe. Its rate is 0 if none of its rounds could be used. */
export interface Block {
  roundTripNs: number;
  rate: number;
}

export interface Reading {
  name: string;
  rate: Estimate;
  /** A single job's rate, which has no interval of its own. */
  isLone: boolean;
  /** Its rate says more about the machine than about the variant. */
  isSpoilt: boolean;
  blocks: Block[];
  host: Host;
  spec: unknown;
  /** Where it counted, if in Redis. */
  redis?: RedisServer;
}

const probedBlocks = (rounds: Rounds, probes: Rounds = []): Block[] =>
  inBlocks(rounds)
    .map(present)
    .flatMap((rates, block) => {
      const roundTripNs = probes[block];
      return roundTripNs ? { roundTripNs, rate: rates.length > 0 ? median(rates) : 0 } : [];
    });

function ofComparison(result: CompareResult, prefix = ''): Reading[] {
  return result.variants.map((variant) => {
    const { name, samples, spec, unusedRounds, disturbedRounds } = variant;
    const usable = usableSamples(variant);
    // Older results kept their disturbed rounds, and did not say which they were.
    const isSpoilt = unusedRounds ? !hasEnough(usable) : disturbedRounds >= result.rounds / 2;
    return {
      name: prefix + name,
      rate: estimateRate(isSpoilt ? samples : usable),
      isLone: false,
      isSpoilt,
      blocks: probedBlocks(usable, result.roundTripNs),
      host: result.host,
      spec,
      redis: result.redis && spec.kind === 'redis' ? result.redis : undefined,
    };
  });
}

function ofRun(result: RunResult): Reading {
  const { opsPerSecond, cleanOpsPerSecond, warnings, host, threads, redis } = result;
  const isDisturbed = warnings.some(({ code }) => code === 'disturbed');
  const rate = (isDisturbed && cleanOpsPerSecond) || opsPerSecond;
  return {
    name: 'run',
    rate: { median: rate, low: rate, high: rate },
    isLone: true,
    isSpoilt: isDisturbed && !cleanOpsPerSecond,
    blocks: [],
    host,
    spec: [threads.length, redis?.strategy, redis?.clients].join(),
    redis,
  };
}

export function readingsOf({ file, result }: Saved): Reading[] {
  if (result.kind === 'compare') return ofComparison(result);
  if (result.kind === 'fleet')
    return result.hosts.flatMap((one) => ofComparison(one, `${one.host.name}: `));
  if (result.kind !== 'run')
    refuse(file, `is a ${result.kind} result, which has no throughput to compare`);
  if (!(result.opsPerSecond > 0))
    refuse(file, 'is a run with no operations, which has no throughput to compare');
  return [ofRun(result)];
}

/** A result with no blocks was saved before anything looked for steps in its rounds. */
export function warningsOf({ result }: Saved): Warning[] {
  const isUnchecked = result.kind === 'compare' && result.blocks === undefined;
  return [...result.warnings, ...(isUnchecked ? stabilityWarnings(result) : [])];
}
