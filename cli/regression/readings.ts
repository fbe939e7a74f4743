// What each saved run says of each variant's rate.
import { refuse } from '../../lib/jobs/input-error.js';
import type { CompareResult, Host, RunResult, Warning } from '../../lib/jobs/results.js';
import { usableSamples } from '../../lib/jobs/samples.js';
import { stabilityWarnings } from '../../lib/engine/measure/rounds/stability.js';
import { estimateRate, hasEnough, present } from '../../lib/stats/level.js';
import { median, type Estimate } from '../../lib/stats/median.js';
import type { Saved } from './saved.js';

export interface Reading {
  name: string;
  rate: Estimate;
  /** A single job's rate, which has no interval of its own. */
  isLone: boolean;
  /** Its rate says more about the machine than about the variant. */
  isSpoilt: boolean;
  roundTripNs?: number;
  host: Host;
  spec: unknown;
}

function ofComparison(result: CompareResult, prefix = ''): Reading[] {
  const probes = present(result.roundTripNs ?? []);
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
      roundTripNs: probes.length > 0 ? median(probes) : undefined,
      host: result.host,
      spec,
    };
  });
}

function ofRun({ opsPerSecond, cleanOpsPerSecond, warnings, host, threads }: RunResult): Reading {
  const isDisturbed = warnings.some(({ code }) => code === 'disturbed');
  const rate = (isDisturbed && cleanOpsPerSecond) || opsPerSecond;
  return {
    name: 'run',
    rate: { median: rate, low: rate, high: rate },
    isLone: true,
    isSpoilt: isDisturbed && !cleanOpsPerSecond,
    host,
    spec: threads.length,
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
