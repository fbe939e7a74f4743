import type { Shape } from '../../../spec/shape.js';
import { seededRandom, shuffled } from '../../../stats/random.js';

/** Too long for a branch predictor to learn, and a power of two. */
const PICKS = 2 ** 16;

export const pickCountOf = ({ cells = 1 }: Shape): number => (cells > 1 ? PICKS : 1);

let last: { key: string; picks: Uint16Array } | undefined;

/**
 * The counter that each operation picks, over and over. It is drawn beforehand, since drawing on
 * the clock would cost more than an add, and more for some `hotShare`s than for others.
 */
export function picksFor({ cells = 1, hotShare = 1 / cells }: Shape): Uint16Array {
  if (cells === 1) return new Uint16Array(1);
  const key = `${cells} ${hotShare}`;
  if (last?.key !== key) {
    const hot = Math.round(hotShare * PICKS);
    const inOrder = Array.from({ length: PICKS }, (_, at) =>
      at < hot ? 0 : 1 + (at % (cells - 1)),
    );
    last = { key, picks: Uint16Array.from(shuffled(inOrder, seededRandom(cells))) };
  }
  return last.picks;
}
