import type { CompareResult } from '../../result/results.js';
import type { CompareSpec } from '../../spec/spec.js';
import { nameAtLevel, variantGroupsOf } from '../../spec/work-sweep.js';
import { blockCount } from '../../stats/blocks.js';
import { advise } from '../../report/advice/advise.js';
import { explain } from '../../report/findings/explain.js';
import { now } from '../machine/clock.js';
import { redisWarnings } from './remote.js';
import { check } from './check.js';
import type { JobContext } from './context.js';
import { watchForCulprit } from './trust/disturbance.js';
import { rungsOf } from '../../report/findings/rungs.js';
import { sampleInBlocks } from './rounds/blocks.js';
import { withoutHiddenCosts } from './rounds/hidden-costs.js';
import { comparePairs } from './rounds/pairs.js';
import { probeRoundTrip } from './rounds/probe.js';
import type { Contender, RoundSample } from './rounds/sample.js';
import { stabilityWarnings } from './rounds/stability.js';
import { summarise } from './rounds/summary.js';
import { timeOperations, type TimedRun } from './rounds/waiting.js';
import { lostMsIn, roundWarnings } from './rounds/warnings.js';
import { shapeWarnings } from './shape.js';
import { boundWarningsIn } from './single-run.js';
import { untunedWarnings } from './trust/conditions.js';
import { warmUp } from './warm-up.js';
import { planWorkload } from './workload.js';

/** A sweep follows its gaps through its levels. Any other comparison has every pair. */
const pairNamesOf = ({ gaps, workSweep }: CompareSpec): string[][] | undefined =>
  gaps?.flatMap((gap) => workSweep!.map((workNs) => gap.map((name) => nameAtLevel(name, workNs))));

export async function compare(spec: CompareSpec, context: JobContext): Promise<CompareResult> {
  const { rounds, seed, minDifference, needs, workSweep, gaps } = spec;
  const { team, host } = context;
  const startedAt = now();
  const specs = variantGroupsOf(spec).flat();
  const contenders = specs.map((variant): Contender => {
    const plan = { ...planWorkload(variant), label: variant.name };
    return {
      plan,
      warmUp: () => warmUp(team, variant),
      check: (outcome) => void check(variant, plan, outcome),
    };
  });
  const roundTripNs: (number | null)[] = [];
  const beforeRounds = async (): Promise<void> => void roundTripNs.push(await probeRoundTrip(team));
  const timedRuns = specs.map((): TimedRun[] => []);
  const afterRounds = async (soFar: RoundSample[][]): Promise<void> => {
    for (const [index, variant] of specs.entries())
      timedRuns[index]!.push(await timeOperations(team, variant, soFar[index]!.at(-1)!.rates));
  };
  const culpritOf = watchForCulprit(host);
  const schedule = { rounds, seed, beforeRounds, afterRounds, groupSize: spec.variants.length };
  const taken = await sampleInBlocks(context, contenders, schedule);
  const { samples, warnings: hiddenCosts } = withoutHiddenCosts(contenders, taken);
  const culprit = culpritOf(lostMsIn(samples.flat()));

  const variants = specs.map((variant, index) => ({
    ...summarise(variant, contenders[index]!, samples[index]!, timedRuns[index]!, startedAt),
    ...(workSweep && { series: spec.variants[index % spec.variants.length]!.name }),
  }));
  const pairs = comparePairs(variants, minDifference, pairNamesOf(spec));
  const bounds = specs.flatMap((variant, index) => {
    const { outcome } = samples[index]![0]!;
    return boundWarningsIn(variant, outcome, check(variant, contenders[index]!.plan, outcome));
  });
  const redis = team.backends.redisServer;
  const warnings = [
    ...roundWarnings(samples, pairs.length, culprit, host),
    ...untunedWarnings(specs),
    ...hiddenCosts,
    ...stabilityWarnings({ variants, roundTripNs }),
    ...bounds.slice(0, 1),
    ...shapeWarnings(variants.map(({ shape }) => shape)),
    ...redisWarnings(redis),
  ];
  const measured = {
    rounds,
    seed,
    minDifference,
    variants,
    pairs,
    warnings,
    host,
    ...(redis && { redis }),
    ...(spec.ladder && { ladder: rungsOf(variants, redis) }),
  };
  const asked = { workSweep, gaps, isForAdvice: needs !== undefined };
  return {
    version: 1,
    kind: 'compare',
    unit: 'operations a second, all threads together',
    elapsedMs: now() - startedAt,
    blocks: blockCount(rounds),
    roundTripNs,
    ...measured,
    ...explain({ ...measured, ...asked, isThrottled: culprit.isQuota }),
    ...(needs && { advice: advise(needs, measured, spec.across) }),
  };
}
