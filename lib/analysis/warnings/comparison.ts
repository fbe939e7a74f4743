// A comparison warns of what could change its answer, and of nothing else.
import type { CompareFigures } from '../../result/figures.js';
import type { Pair, Warning } from '../../result/results.js';
import { sum } from '../../stats/median.js';
import { plural } from '../../text/format.js';
import { isMeasured } from '../estimate.js';
import {
  boundWarnings,
  culpritIn,
  moveIn,
  placementWarnings,
  shapeWarnings,
  sharedRedisWarnings,
  tooShortWarning,
  unstableWarnings,
  warnIf,
} from './machine.js';

/** Waking a thread takes about 0.1 ms, which is a tenth of this. */
const SHORTEST_WINDOW_MS = 1;

/** The compiler and the collector disturb some samples even on an idle machine, but not most. */
const BUSY_SAMPLES = 0.5;

function disturbanceWarnings(
  { variants, rounds, conditions, host }: CompareFigures,
  isUnmeasured: boolean,
): Warning[] {
  const all = rounds * variants.length;
  const disturbed = sum(variants.map(({ disturbedRounds }) => disturbedRounds));
  const leftOut = sum(variants.map(({ unusedRounds = [] }) => unusedRounds.length));
  const { name, remedy } = culpritIn(conditions, host);
  const effect = isUnmeasured
    ? `${plural(leftOut, 'sample')} had too little clean time to use.`
    : 'The figures are from the moments in which every thread had its core, and long waits may be hidden.';
  return warnIf(
    isUnmeasured || disturbed >= all * BUSY_SAMPLES,
    'disturbed',
    `${name} took time from the cores in ${Math.max(disturbed, leftOut)} of ${all} samples. ${effect} ${remedy}`,
  );
}

/** `openPairs` are those that leave the answer in doubt. */
export function comparisonWarnings(
  figures: CompareFigures,
  pairs: Pair[],
  openPairs: Pair[],
): Warning[] {
  const { variants, conditions, host, roundTripNs = [] } = figures;
  const shortestMs = Math.min(...figures.windowsMs);
  const isUnmeasured =
    pairs.some(({ verdict }) => verdict === 'unmeasured') ||
    !isMeasured(variants[0]!, figures.blocks);
  return [
    ...placementWarnings(conditions, host),
    ...(shortestMs < SHORTEST_WINDOW_MS - 0.01
      ? [tooShortWarning(shortestMs)]
      : disturbanceWarnings(figures, isUnmeasured)),
    ...figures.garbageBound.map((name) => ({
      code: 'garbage',
      message: `${name} stalls now and then, or keeps the garbage collector's threads busy. Beside other work that cost cannot be measured, so it gets no verdict. Run it again on an idle machine.`,
    })),
    ...(openPairs.some(({ verdict }) => verdict === 'inconclusive')
      ? unstableWarnings(moveIn(roundTripNs))
      : []),
    ...boundWarnings(Math.max(...figures.refusedShares)),
    ...shapeWarnings(variants.map(({ shape }) => shape)),
    ...sharedRedisWarnings(figures.redis),
  ];
}
