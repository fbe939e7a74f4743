// What each saved run says of each variant's rate.
import type { CompareResult, Host, RedisServer, Result, RunResult } from '../../result/results.js';
import { present } from '../../result/samples.js';
import { refuse } from '../../spec/input/input-error.js';
import { blockCount } from '../../stats/blocks.js';
import { ascending, type Estimate } from '../../stats/median.js';
import { estimateRate, isMeasured } from '../estimate.js';
import { hasWarning } from '../warnings/machine.js';
import { tellWrongTotal } from '../warnings/modules.js';

export interface Saved {
  file: string;
  result: Result;
}

export interface Reading {
  name: string;
  rate: Estimate;
  /** A single job's rate, which has no interval of its own. */
  isLone: boolean;
  isMeasured: boolean;
  isModule?: boolean;
  /** A usual one, if the cores were probed. */
  roundTripNs?: number;
  host: Host;
  spec: unknown;
  /** Where it counted, if in Redis. */
  redis?: RedisServer;
}

function ofComparison(result: CompareResult, prefix = ''): Reading[] {
  const probes = ascending(present(result.roundTripNs ?? []));
  return result.variants.map((variant) => {
    const { name, samples, spec, unusedRounds, disturbedRounds } = variant;
    const blocks = Math.min(samples.length, result.blocks ?? blockCount(samples.length));
    return {
      name: prefix + name,
      rate: estimateRate(variant, blocks),
      isLone: false,
      isModule: spec.strategy === 'custom',
      // Older results kept their disturbed rounds, and did not say which they were.
      isMeasured: unusedRounds ? isMeasured(variant, blocks) : disturbedRounds < result.rounds / 2,
      // One that was seen: the mean of two middle ones may lie between the machine's states.
      roundTripNs: probes[probes.length >> 1],
      host: result.host,
      spec,
      redis: spec.kind === 'redis' ? result.redis : undefined,
    };
  });
}

function ofRun(result: RunResult): Reading {
  const { opsPerSecond, cleanOpsPerSecond, host, threads, redis } = result;
  const isDisturbed = hasWarning(result, 'disturbed');
  const rate = (isDisturbed && cleanOpsPerSecond) || opsPerSecond;
  return {
    name: 'run',
    rate: { median: rate, low: rate, high: rate },
    isLone: true,
    isMeasured: !isDisturbed || Boolean(cleanOpsPerSecond),
    host,
    spec: [threads.length, redis?.strategy, redis?.clients].join(),
    redis,
  };
}

export function readingsOf({ file, result }: Saved): Reading[] {
  const wrong = result.kind === 'compare' && result.variants.find(({ wrongTotal }) => wrongTotal);
  if (wrong) refuse(file, `is from a run that failed: ${tellWrongTotal(wrong)}`);
  if (result.kind === 'compare') return ofComparison(result);
  if (result.kind === 'fleet')
    return result.hosts.flatMap((one) => ofComparison(one, `${one.host.name}: `));
  if (result.kind !== 'run')
    refuse(file, `is a ${result.kind} result, which has no throughput to compare`);
  if (!(result.opsPerSecond > 0))
    refuse(file, 'is a run with no operations, which has no throughput to compare');
  return [ofRun(result)];
}
