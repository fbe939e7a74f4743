// The rule that fails a build, for `diff` and `run --against` alike.
import type { Pair } from '../../result/results.js';
import { sourceOf } from '../../spec/spec.js';
import type { Comparable } from '../contest.js';
import { pairOf } from '../pairs.js';

/** What is known of one new rate over an old one. */
export interface RateChange extends Pick<Pair, 'ratio' | 'verdict'> {
  name: string;
  low: number | null;
}

export interface RegressionCheck {
  outcome: 'regression' | 'pass' | 'unsure';
  thresholdPercent: number;
  /** The names of those that were shown to lose more than the threshold. */
  regressions: string[];
  /** Such a loss was neither shown nor ruled out. */
  open: RateChange[];
  /** Variants that only one side has. */
  unmatched: string[];
}

/** Only a loss that was shown fails, and only one that was ruled out passes. */
export function checkRegression(
  changes: RateChange[],
  thresholdPercent: number,
  unmatched: string[] = [],
): RegressionCheck {
  const floor = 1 - thresholdPercent / 100;
  const lost = changes.filter(({ verdict, ratio }) => verdict === 'slower' && ratio < floor);
  const open = changes.filter(
    (one) => !lost.includes(one) && (one.verdict === 'unmeasured' || (one.low ?? -1) < floor),
  );
  const isSure = changes.length > 0 && open.length + unmatched.length === 0;
  const outcome = lost.length > 0 ? 'regression' : isSure ? 'pass' : 'unsure';
  return { outcome, thresholdPercent, regressions: lost.map(({ name }) => name), open, unmatched };
}

type Compared = Comparable['variants'][number];

/** The old modules, or else the strategies, or else the module's own variants before its last. */
export function baselinesOf<T extends Pick<Compared, 'spec'>>(variants: T[]): T[] {
  const lastKey = sourceOf(variants.at(-1)!.spec).variant;
  const choices = [
    variants.filter(({ spec }) => sourceOf(spec).isBaseline),
    variants.filter(({ spec }) => !sourceOf(spec).module),
    variants.filter(({ spec }) => sourceOf(spec).variant !== lastKey),
  ];
  return choices.find(({ length }) => length > 0) ?? [];
}

/** On as many threads. An old file's variant goes with the new one of its name. */
function areCounterparts(old: Compared, current: Compared): boolean {
  const [before, after] = [sourceOf(old.spec), sourceOf(current.spec)];
  return (
    old.spec.threads === current.spec.threads &&
    (!before.isBaseline || before.variant === after.variant)
  );
}

/** Holds a user's module to what it was run against. */
export function checkModule(judged: Comparable, thresholdPercent: number): RegressionCheck {
  const baselines = baselinesOf(judged.variants);
  const own = judged.variants.filter(
    (one) => sourceOf(one.spec).module && !baselines.includes(one),
  );
  const changes = own.flatMap((current) =>
    baselines
      .filter((old) => areCounterparts(old, current))
      .map((old) => ({
        ...pairOf(judged, old, current),
        name: `${current.name} against ${old.name}`,
      })),
  );
  // A new variant has nothing to lose. One that has gone may be back under another name.
  const unmatched = baselines
    .map(({ name }) => name)
    .filter((name) => !changes.some(({ a }) => a === name));
  return checkRegression(changes, thresholdPercent, unmatched);
}
