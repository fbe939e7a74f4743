import { significant } from '../../text/format.js';
import type { LatencyResult, Warning } from '../../result/results.js';
import type { LatencySpec } from '../../spec/spec.js';
import { estimateRate, hasEnough } from '../../analysis/estimate.js';
import type { PlanOutcome } from '../threads/plan.js';
import { placementWarnings } from './trust/conditions.js';
import type { JobContext } from './context.js';
import { watchForCulprit } from './trust/disturbance.js';
import { sampleInBlocks } from './rounds/blocks.js';
import { pingPong, roundTripNsOf } from './rounds/probe.js';
import { latencyWarnings } from './rounds/stability.js';
import { disturbanceWarnings, lostMsIn } from './rounds/warnings.js';

const ROUND_MS = 10;

/** Pairs that differ by less than this are told as one figure. */
const NOTABLE_SPREAD = 1.3;

function findingsFor(pairs: LatencyResult['pairs']): string[] {
  const byTime = pairs.toSorted((a, b) => a.median - b.median);
  const [near, far] = [byTime[0]!, byTime.at(-1)!];
  const tell = ({ a, b, median, low, high }: typeof near): string =>
    `${significant(median)} ns (95%: ${significant(low)} to ${significant(high)}) between cores ${a} and ${b}`;
  const findings = [
    `A cache line goes there and back in ${tell(near)}${pairs.length > 1 ? ', the closest pair' : ''}. A write to a line that another core wrote last waits for about half of that.`,
  ];
  if (far.median > near.median * NOTABLE_SPREAD) {
    findings.push(
      `The farthest pair takes ${tell(far)}. Keep threads that share data on close cores.`,
    );
  }
  return findings;
}

export async function measureLatency(
  spec: LatencySpec,
  context: JobContext,
): Promise<LatencyResult> {
  const { team, host } = context;
  const cpus = team.cpus.toSorted((a, b) => a - b);
  const nothing = (warnings: Warning[], why: string): LatencyResult => {
    const findings = [`Nothing was measured: ${why}.`];
    return {
      version: 1,
      kind: 'latency',
      cpus: [],
      roundTripNs: [],
      pairs: [],
      findings,
      warnings,
      host,
    };
  };
  if (cpus.length < 2) {
    return nothing(
      [{ code: 'one-core', message: 'Only one core is available.' }],
      'a round trip needs two cores',
    );
  }
  const warmUp = (): Promise<PlanOutcome> =>
    team.run({ ...pingPong(cpus, 3 * ROUND_MS), isWarmUp: true });
  const trial = await warmUp();
  if (trial.reports.some(({ cpu }) => cpu === null)) {
    return nothing(
      placementWarnings(trial, host),
      'threads that are not pinned cannot be put on chosen cores',
    );
  }

  const corePairs = cpus.flatMap((a, index) => cpus.slice(index + 1).map((b) => ({ a, b })));
  const contenders = corePairs.map(({ a, b }) => ({
    plan: pingPong([a, b], ROUND_MS),
    warmUp: async () => team.markWarm('ping-pong', 2) || warmUp(),
  }));
  const culpritOf = watchForCulprit(host);
  const samples = await sampleInBlocks(context, contenders, { rounds: spec.rounds, seed: 1 });
  const usable = samples.map((own) => own.map((one) => (one.isUsable ? roundTripNsOf(one) : null)));
  const isSpoilt = !usable.every(hasEnough);
  const pairs = corePairs.map((pair, index) => ({
    ...pair,
    ...estimateRate(isSpoilt ? samples[index]!.map(roundTripNsOf) : usable[index]!),
  }));
  const between = (one: number, other: number): number | null =>
    pairs.find(({ a, b }) => a === Math.min(one, other) && b === Math.max(one, other))?.median ??
    null;
  return {
    version: 1,
    kind: 'latency',
    cpus,
    roundTripNs: cpus.map((one) => cpus.map((other) => between(one, other))),
    pairs,
    findings: isSpoilt
      ? ['The threads seldom had their cores together, so these times include waiting for a core.']
      : findingsFor(pairs),
    warnings: [
      ...disturbanceWarnings(samples, culpritOf(lostMsIn(samples.flat()))),
      ...latencyWarnings(corePairs.map((pair, index) => ({ ...pair, rounds: usable[index]! }))),
    ],
    host,
  };
}
