import { cutInto, inBlocks } from '../../../stats/blocks.js';
import { seededRandom, shuffled } from '../../../stats/random.js';
import { DISTURBED_SHARE } from '../trust/conditions.js';
import type { JobContext } from '../context.js';
import { takeSample, type Contender, type RoundSample } from './sample.js';

export interface RoundPlan {
  rounds: number;
  seed: number;
  /** Runs once in each block, between its warm-up and its rounds. */
  beforeRounds?: () => Promise<void>;
  /** Runs after a block's last sample, on threads that will take no other. */
  afterRounds?: (samples: RoundSample[][]) => Promise<void>;
  /** Contenders come in groups of this many, and a group's samples are taken next to each other. */
  groupSize?: number;
}

/**
 * Samples each contender once a round, in a new seeded order each round, for a fixed number of
 * rounds. Whatever would otherwise be the same for the whole job is drawn afresh for each block:
 * the threads, the code that they compile, and the memory.
 */
export async function sampleInBlocks(
  { team, onProgress }: JobContext,
  contenders: Contender[],
  { rounds, seed, beforeRounds, afterRounds, groupSize = contenders.length }: RoundPlan,
): Promise<RoundSample[][]> {
  const random = seededRandom(seed);
  const samples = contenders.map((): RoundSample[] => []);
  const groups = cutInto([...contenders.keys()], contenders.length / groupSize);
  let staysBusy = false;
  for (const block of inBlocks(Array.from({ length: rounds }, (_, round) => round))) {
    await team.renewThreads();
    team.moveMemory();
    for (const { warmUp } of shuffled(contenders, random)) await warmUp();
    await beforeRounds?.();
    for (const round of block) {
      onProgress({ done: round, total: rounds });
      for (const index of shuffled(groups, random).flatMap((group) => shuffled(group, random))) {
        const sample = await takeSample(team, contenders[index]!, staysBusy);
        staysBusy = sample.lost > DISTURBED_SHARE;
        samples[index]!.push(sample);
      }
    }
    await afterRounds?.(samples);
  }
  return samples;
}
