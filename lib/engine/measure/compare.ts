import type { CompareFigures, VariantFigures } from '../../result/figures.js';
import { roundMsOf } from '../../spec/shape.js';
import { LIMITS } from '../../spec/limits.js';
import type { CompareSpec, Variant } from '../../spec/spec.js';
import { variantGroupsOf } from '../../spec/work-sweep.js';
import { LEAST_BLOCKS } from '../../stats/blocks.js';
import { median } from '../../stats/median.js';
import { now } from '../machine/clock.js';
import type { Plan, PlanOutcome } from '../threads/plan.js';
import { check, moduleIn, type CheckedTotal } from './check.js';
import type { JobContext } from './context.js';
import { conditionsIn, fixedRounds, sampleInBlocks, type NextBlock } from './rounds/blocks.js';
import { withoutHiddenCosts } from './rounds/hidden-costs.js';
import { moduleFigures } from './rounds/module-figures.js';
import { probeRoundTrip } from './rounds/probe.js';
import type { Contender, RoundSample } from './rounds/sample.js';
import { missesIn, sampledIn, summarise } from './rounds/summary.js';
import { timeOperations } from './rounds/waiting.js';
import { watchConditions } from './trust/conditions.js';
import { withFittingTurns } from './trust/stalls.js';
import { warmUp } from './warm-up.js';
import { planWorkload } from './workload.js';

/** Each block counts once, so more blocks tell more than longer ones. Starting one takes twice this. */
const BLOCK_ROUNDS_MS = 90;
/** Before the time limit, room is left for a block that runs long and for timing operations. */
const SPARE_BLOCKS = 2;
/** An interval needs two. */
const FEWEST_BLOCKS = 2;

/** Goes on until `isSettled`, or until another block would not fit. */
function untilSettled(
  { maxSeconds }: CompareSpec,
  variants: Variant[],
  endsAt: number,
  isSettled: (samples: RoundSample[][], blocks: number) => boolean,
): NextBlock {
  const rounds = Math.ceil(BLOCK_ROUNDS_MS / roundMsOf(variants));
  const startedAt = performance.now();
  return (samples, blocks) => {
    if (blocks < FEWEST_BLOCKS) return { rounds, total: rounds * LEAST_BLOCKS };
    const blockMs = (performance.now() - startedAt) / blocks;
    const most = Math.floor(
      Math.min(
        Math.max(LEAST_BLOCKS, (maxSeconds! * 1000) / blockMs),
        (endsAt - startedAt) / blockMs - SPARE_BLOCKS,
        LIMITS.rounds / rounds,
      ),
    );
    return blocks >= most || isSettled(samples, blocks)
      ? undefined
      : { rounds, total: rounds * most };
  };
}

export async function compare(spec: CompareSpec, context: JobContext): Promise<CompareFigures> {
  const { team, host } = context;
  const startedAt = now();
  await team.renewThreads();
  const variants = await withFittingTurns(team, variantGroupsOf(spec).flat(), spec.rounds);
  const wrongTotals = new Map<string | undefined, CheckedTotal>();
  const checkRun = (plan: Plan, outcome: PlanOutcome): void => {
    const found = check(plan.workload!, plan, outcome);
    if (moduleIn(outcome) && found.total !== found.expected && !wrongTotals.has(plan.label))
      wrongTotals.set(plan.label, found);
  };
  const contenders = variants.map((variant): Contender => {
    const plan = { ...planWorkload(variant), label: variant.name };
    return { plan, check: (outcome) => checkRun(plan, outcome) };
  });
  const seriesAt = (at: number): { series?: string } =>
    spec.workSweep ? { series: spec.variants[at % spec.variants.length]!.name } : {};
  const missesAt = (samples: RoundSample[][], at: number): ReturnType<typeof missesIn> =>
    missesIn(variants[at]!, contenders[at]!.plan, samples[at]!);

  const isSettled = (taken: RoundSample[][], blocks: number): boolean => {
    const { samples } = withoutHiddenCosts(taken);
    const soFar = variants.map(({ name, ...own }, at) => ({
      name,
      spec: own,
      ...seriesAt(at),
      ...sampledIn(samples[at]!),
      lostShare: missesAt(samples, at).lostShare,
    }));
    return context.isSettled(soFar, blocks);
  };
  const roundTripNs: (number | null)[] = [];
  const conditionsOf = watchConditions(host);
  const { samples: taken, blocks } = await sampleInBlocks(context, contenders, {
    seed: spec.seed,
    groupSize: spec.variants.length,
    nextBlock: spec.rounds
      ? fixedRounds(spec.rounds)
      : untilSettled(spec, variants, context.endsAt, isSettled),
    async prepare(order) {
      await warmUp(
        team,
        order.map((at) => variants[at]!),
      );
      roundTripNs.push(await probeRoundTrip(team));
    },
  });
  const { samples, areBound } = withoutHiddenCosts(taken);
  const conditions = conditionsIn(samples, contenders, conditionsOf);

  const figures: VariantFigures[] = [];
  for (const [at, variant] of variants.entries()) {
    const own = samples[at]!;
    const timed = await timeOperations(team, variant, own.at(-1)!, variants.length, checkRun);
    figures.push({
      ...summarise(variant, contenders[at]!, own, timed, startedAt),
      ...seriesAt(at),
      ...(await moduleFigures(team, variant, own, wrongTotals.get(variant.name))),
    });
  }
  const redis = team.backends.redisServer;
  return {
    kind: 'compare',
    rounds: samples[0]!.length,
    blocks,
    elapsedMs: now() - startedAt,
    roundTripNs,
    variants: figures,
    garbageBound: variants.filter((_, at) => areBound[at]).map(({ name }) => name),
    windowsMs: samples.map((own) => median(own.map(({ outcome }) => outcome.windowMs))),
    refusedShares: samples.map((_, at) => missesAt(samples, at).refusedShare),
    conditions,
    host,
    ...(redis && { redis }),
  };
}
