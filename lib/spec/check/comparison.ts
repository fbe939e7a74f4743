// Rules for a comparison that sweeps the work, asks for advice, or is a ladder.
import { quote, refuse } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import { candidatesOf, NEEDS, type Need, type Reach } from '../needs.js';
import { isShaped, shapeOf } from '../shape.js';
import { callersOf, layoutOf, rangeOf, type CompareSpec, type Variant } from '../spec.js';

type Sweep = Pick<CompareSpec, 'workSweep' | 'gaps'>;

/** With the levels in order, and the gaps filled in. */
export function fillSweep({ workSweep, gaps }: Sweep, variants: Variant[]): Sweep {
  if (!workSweep) return gaps ? refuse('gaps', 'needs a workSweep to follow them through') : {};
  if (variants.some(({ kind }) => kind !== 'counter' && kind !== 'redis'))
    refuse('workSweep', 'is for counters, which have workNs');
  if (variants.some((variant) => 'workNs' in variant))
    refuse('workNs', 'is swept in this comparison, so it cannot be set. Change workSweep');
  if (variants.some(({ durationMs }) => durationMs === undefined))
    refuse('workSweep', 'needs timed rounds: give durationMs in place of ops');
  if (new Set(workSweep).size < workSweep.length) refuse('workSweep', 'must not repeat a level');
  if (workSweep.length * variants.length > LIMITS.sweptVariants) {
    refuse(
      'workSweep',
      `× variants must be at most ${LIMITS.sweptVariants}, not ${workSweep.length} × ${variants.length}`,
    );
  }
  const names = variants.map(({ name }) => name);
  for (const [at, pair] of (gaps ?? []).entries()) {
    const stray = pair.find((name) => !names.includes(name));
    if (stray !== undefined)
      refuse(
        `gaps[${at}]`,
        `must name variants (${names.map(quote).join(', ')}), not ${quote(stray)}`,
      );
    if (pair[0] === pair[1]) refuse(`gaps[${at}]`, 'must name two different variants');
    if (gaps!.findIndex((other) => pair.every((name) => other.includes(name))) < at)
      refuse(`gaps[${at}]`, 'repeats an earlier pair');
  }
  return {
    workSweep: workSweep.toSorted((a, b) => a - b),
    gaps: gaps ?? names.slice(1).map((name) => [names[0]!, name]),
  };
}

/** Advice is sound only among correct strategies that do the same job, in the library's runtime. */
export function checkCandidates(need: Need, variants: Variant[], across: Reach = 'threads'): void {
  const candidates = candidatesOf(need, across);
  const is = `${NEEDS[need].is}${across === 'threads' ? '' : ` across ${across}`}`;
  const jobOf = (variant: Variant): string => {
    if (across === 'threads')
      return JSON.stringify(Object.entries({ ...variant, name: '', strategy: '' }).sort());
    const { workNs = 0, readShare = 0 } = shapeOf(variant);
    return [callersOf(variant), workNs, readShare, rangeOf(variant).max].join();
  };
  for (const [at, variant] of variants.entries()) {
    const { strategy, runtime } = variant;
    if (!candidates.some((candidate) => candidate === strategy))
      refuse(
        `variants[${at}].strategy`,
        `must be one of ${candidates.join(', ')} for ${is}, not ${strategy}`,
      );
    if (runtime !== 'js' || layoutOf(variant) !== 'shared')
      refuse(
        'needs',
        'measures one shared counter of our library: leave out runtime, layout and stride',
      );
    if (
      jobOf(variant) !== jobOf(variants[0]!) ||
      variants.findIndex((one) => one.strategy === strategy) < at
    )
      refuse(
        `variants[${at}]`,
        'must differ from the others in its strategy alone, to give advice',
      );
  }
}

/** A rung's figure is the cost of an add, so nothing else may be in it. */
export function checkLadder(
  { needs, workSweep }: Pick<CompareSpec, 'needs' | 'workSweep'>,
  variants: Variant[],
): void {
  if (needs ?? workSweep) refuse('ladder', 'cannot be used with needs or workSweep');
  if (variants.some(({ kind }) => kind !== 'counter' && kind !== 'redis'))
    refuse('ladder', 'is for the kinds counter and redis, whose operation is an add');
  if (variants.some(isShaped))
    refuse('ladder', 'gives the cost of an add alone: leave out work, cells and reads');
}
