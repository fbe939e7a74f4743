import type { LatencyFigures } from '../../result/figures.js';
import type { LatencySpec } from '../../spec/spec.js';
import { everyPair } from '../../stats/every-pair.js';
import type { PlanOutcome } from '../threads/plan.js';
import type { JobContext } from './context.js';
import { conditionsIn, fixedRounds, sampleInBlocks } from './rounds/blocks.js';
import { pingPong, roundTripNsOf } from './rounds/probe.js';
import { sampledIn } from './rounds/summary.js';
import { watchConditions } from './trust/conditions.js';

const ROUND_MS = 10;

export async function measureLatency(
  spec: LatencySpec,
  context: JobContext,
): Promise<LatencyFigures> {
  const { team, host } = context;
  const cpus = team.cpus.toSorted((a, b) => a - b);
  const conditionsOf = watchConditions(host);
  const prepare = (): Promise<PlanOutcome> =>
    team.run({ ...pingPong(cpus, 3 * ROUND_MS), isWarmUp: true });
  const trial = conditionsOf(await prepare(), 0);
  if (cpus.length < 2 || !trial.isPinned)
    return { kind: 'latency', cpus: [], pairs: [], conditions: trial, host };

  const corePairs = everyPair(cpus).map(([a, b]) => ({ a, b }));
  const contenders = corePairs.map(({ a, b }) => ({ plan: pingPong([a, b], ROUND_MS) }));
  const plan = { seed: 1, nextBlock: fixedRounds(spec.rounds), prepare };
  const { samples } = await sampleInBlocks(context, contenders, plan);
  return {
    kind: 'latency',
    cpus,
    pairs: corePairs.map((pair, at) => ({ ...pair, ...sampledIn(samples[at]!, roundTripNsOf) })),
    conditions: conditionsIn(samples, contenders, conditionsOf),
    host,
  };
}
