// Modules that make so much garbage, or stall so much, that clean time is not their true rate.
import { DISTURBED_SHARE } from '../../../result/figures.js';
import { mean } from '../../../stats/median.js';
import { SHARED_MEMORY } from '../../backends/backend.js';
import { keepsCollectorBusy, lostToHelpers } from '../trust/garbage.js';
import { stallsOnCore } from '../trust/stalls.js';
import { wholeRates, type RoundSample } from './sample.js';

/** Collections come in spells, so even a heavy module has many samples in a row with none. */
const HEAVY_SAMPLES = 0.2;

const isHeavy = (samples: RoundSample[]): boolean =>
  samples.filter(({ outcome }) => keepsCollectorBusy(outcome) || stallsOnCore(outcome)).length >=
  samples.length * HEAVY_SAMPLES;

const lostToOtherWork = ({ lost, outcome }: RoundSample): number =>
  lostToHelpers(outcome) ? 0 : lost;

const whole = (sample: RoundSample, isHidden: boolean): RoundSample => ({
  ...sample,
  rates: wholeRates(sample.outcome),
  isUsable: sample.isUsable && !isHidden,
});

/**
 * Clean time omits stalls and the helpers' work, and whole time includes other processes'. So beside other
 * work neither is such a module's true rate, and its samples are left out.
 */
export function withoutHiddenCosts(samples: RoundSample[][]): {
  samples: RoundSample[][];
  /** For each contender: all of its samples were left out. */
  areBound: boolean[];
} {
  // By time and not by count, since even an idle machine interrupts some of a few long turns.
  const isBusy = mean(samples.flat().map(lostToOtherWork)) > DISTURBED_SHARE;
  const areHeavy = samples.map(isHeavy);
  const isHidden = ({ lost }: RoundSample): boolean => isBusy || lost > SHARED_MEMORY.toleratedLoss;
  // One that lost time to the compiler alone had no stall or collection for its clean time to omit.
  const judge = (one: RoundSample): RoundSample =>
    !isBusy && isHidden(one) && lostToHelpers(one.outcome) ? one : whole(one, isHidden(one));
  return {
    samples: samples.map((own, at) => (areHeavy[at] ? own.map(judge) : own)),
    areBound: areHeavy.map((heavy) => heavy && isBusy),
  };
}
