// The rule that fails a build, for `diff` and `run --against` alike.
import type { Pair } from '../../result/results.js';
import type { Comparable } from '../contest.js';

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

/** The last variant against the other modules. Built-in strategies count only if there are none. */
export function changesOfModule({ variants, pairs }: Comparable): RateChange[] {
  const modules = variants.slice(0, -1).filter(({ spec }) => spec.strategy === 'custom');
  const baselines = (modules.length > 0 ? modules : variants).map(({ name }) => name);
  return pairs
    .filter(({ a, b }) => b === variants.at(-1)!.name && baselines.includes(a))
    .map((pair) => ({ ...pair, name: `${pair.b} against ${pair.a}` }));
}
