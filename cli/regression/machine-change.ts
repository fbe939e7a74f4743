// Could a move to other real cores explain a change between saved runs?
import { PROBE_STEP } from '../../lib/engine/measure/rounds/stability.js';
import { median } from '../../lib/stats/median.js';
import type { Block, Reading } from '../../lib/analysis/regression/readings.js';

/** A block's state may change after its probe, so one block proves nothing. */
const LEAST_LIKE_BLOCKS = 2;

/** Each block is set against all of the other side's, so large folders are thinned. */
const MOST_BLOCKS = 1000;

const MOST_OF_A_CHANGE = 0.75;

const apart = (one: number, other: number): number => Math.max(one / other, other / one);

const blocksOf = (side: Reading[]): Block[] => side.flatMap(({ blocks }) => blocks);

/** Each side's usual round trip between cores, if the two are a step apart. */
export function probeStepBetween(
  before: Reading[],
  after: Reading[],
): [number, number] | undefined {
  // One that was seen: the mean of two middle ones may lie between the machine's states.
  const [old, current] = [before, after].map((side) => {
    const sorted = blocksOf(side).toSorted((a, b) => a.roundTripNs - b.roundTripNs);
    return sorted[sorted.length >> 1]?.roundTripNs;
  });
  return old && current && apart(old, current) >= PROBE_STEP ? [old, current] : undefined;
}

/** New over old, from those blocks of the two sides that met the machine in the same state. */
function ratioInLikeStates(before: Reading[], after: Reading[]): number | undefined {
  const [olds, news] = [before, after].map((side) =>
    blocksOf(side).filter(
      ({ rate }, at, all) => rate > 0 && at % Math.ceil(all.length / MOST_BLOCKS) === 0,
    ),
  ) as [Block[], Block[]];
  const alike = (block: Block, others: Block[]): Block[] =>
    others.filter(({ roundTripNs }) => apart(roundTripNs, block.roundTripNs) < PROBE_STEP);
  const ratios = news.flatMap((block) => {
    const partners = alike(block, olds);
    return partners.length < LEAST_LIKE_BLOCKS
      ? []
      : block.rate / median(partners.map(({ rate }) => rate));
  });
  return ratios.length < LEAST_LIKE_BLOCKS ? undefined : median(ratios);
}

export function couldBeTheMachine(before: Reading[], after: Reading[], ratio: number): boolean {
  const step = probeStepBetween(before, after);
  // No rate moves by more than the cores' round trip does.
  if (!step || apart(ratio, 1) > apart(...step)) return false;
  const like = ratioInLikeStates(before, after);
  // If most of the change is there between like states too, the machine did not make it.
  return like === undefined || Math.log(like) / Math.log(ratio) < MOST_OF_A_CHANGE;
}
