import { DISTURBED_SHARE, type Conditions } from '../../../result/figures.js';
import { blockCount, cutInto } from '../../../stats/blocks.js';
import { sum } from '../../../stats/median.js';
import { seededRandom, shuffled } from '../../../stats/random.js';
import type { JobContext } from '../context.js';
import type { ConditionsOf } from '../trust/conditions.js';
import { MOST_RETRIES, takeSample, type Contender, type RoundSample } from './sample.js';

/** Gives the rounds of the next block and an estimate of all, or nothing when there are enough. */
export type NextBlock = (
  samples: RoundSample[][],
  blocks: number,
) => { rounds: number; total: number } | undefined;

export interface RoundPlan {
  seed: number;
  nextBlock: NextBlock;
  /** Makes fresh threads ready for the contenders, whose places are in `order`. */
  prepare: (order: number[]) => Promise<unknown>;
  /** Contenders come in groups of this many, and a group's samples are taken next to each other. */
  groupSize?: number;
}

export function fixedRounds(total: number): NextBlock {
  const all = cutInto(Array.from({ length: total }), blockCount(total));
  return (_, blocks) => all[blocks] && { rounds: all[blocks].length, total };
}

/**
 * Samples each contender once a round, in a new seeded order each round. Rounds that share threads,
 * compiled code and memory are correlated, so each block after the first renews them.
 */
export async function sampleInBlocks(
  { team, onProgress }: JobContext,
  contenders: Contender[],
  { seed, nextBlock, prepare, groupSize = contenders.length }: RoundPlan,
): Promise<{ samples: RoundSample[][]; blocks: number }> {
  const random = seededRandom(seed);
  const samples = contenders.map((): RoundSample[] => []);
  const groups = cutInto([...contenders.keys()], contenders.length / groupSize);
  let staysBusy = false;
  for (let blocks = 0; ; blocks++) {
    const block = nextBlock(samples, blocks);
    if (!block) return { samples, blocks };
    if (blocks > 0) await team.renewThreads();
    team.moveMemory();
    await prepare(shuffled([...contenders.keys()], random));
    for (let round = 0; round < block.rounds; round++) {
      onProgress({ done: samples[0]!.length, total: block.total });
      for (const index of shuffled(groups, random).flatMap((group) => shuffled(group, random))) {
        const sample = await takeSample(team, contenders[index]!, staysBusy);
        staysBusy = sample.lost > DISTURBED_SHARE && (staysBusy || sample.retries === MOST_RETRIES);
        samples[index]!.push(sample);
      }
    }
  }
}

/** The conditions of all these rounds together. */
export function conditionsIn(
  samples: RoundSample[][],
  contenders: Contender[],
  conditionsOf: ConditionsOf,
): Conditions {
  const all = samples.flat();
  const widest = all.reduce((a, b) => (b.rates.length > a.rates.length ? b : a));
  const lostMs = sum(all.map(({ lost, startedAt, endedAt }) => lost * (endedAt - startedAt)));
  return conditionsOf(
    widest.outcome,
    lostMs,
    contenders.map(({ plan }) => plan),
  );
}
