// Modules that make so much garbage that clean time is not their true rate.
import type { Warning } from '../../../result/results.js';
import { DISTURBED_SHARE } from '../trust/conditions.js';
import { keepsCollectorBusy } from '../trust/garbage.js';
import { UNDISTURBED_SHARE, wholeRates, type Contender, type RoundSample } from './sample.js';

/** Low, since on a busy machine many of a heavy module's losses still pass for its own cost. */
const BUSY_SAMPLES = 0.1;

/** Collections come in spells, so even a heavy module has windows of samples with none. */
const HEAVY_SAMPLES = 0.2;

const isHeavy = (samples: RoundSample[]): boolean =>
  samples.filter(({ outcome }) => keepsCollectorBusy(outcome)).length >=
  samples.length * HEAVY_SAMPLES;

const leftOut = (sample: RoundSample): RoundSample => ({
  ...sample,
  rates: wholeRates(sample.outcome),
  isUsable: false,
});

/**
 * Clean time omits the helpers' work, and whole time includes other processes'. So beside other
 * work neither is such a module's true rate, and its samples are left out.
 */
export function withoutHiddenCosts(
  contenders: Contender[],
  samples: RoundSample[][],
): { samples: RoundSample[][]; warnings: Warning[] } {
  const all = samples.flat();
  const isBusy =
    all.filter(({ lost }) => lost > DISTURBED_SHARE).length >= all.length * BUSY_SAMPLES;
  const heavy = contenders.filter((_, index) => isHeavy(samples[index]!));
  return {
    samples: samples.map((own, index) =>
      heavy.includes(contenders[index]!)
        ? own.map((one) => (isBusy || one.lost > UNDISTURBED_SHARE ? leftOut(one) : one))
        : own,
    ),
    warnings: (isBusy ? heavy : []).map(({ plan }) => ({
      code: 'garbage',
      message: `${plan.label} keeps the garbage collector's threads busy. Beside other work that cost cannot be measured, so it gets no verdict. Run it again on an idle machine.`,
    })),
  };
}
