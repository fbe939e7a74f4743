// What changed between two sets of saved runs, which met the machine at different times.
import jStat from 'jstat';
import type { Pair, Warning } from '../../result/results.js';
import { LEAST_BLOCKS } from '../../stats/blocks.js';
import { ascending, mean, sum } from '../../stats/median.js';
import { halfOf95 } from '../estimate.js';
import { INCONCLUSIVE, judge, tTest, UNMEASURED, type Ratio } from '../verdict.js';
import { warnIf } from '../warnings/machine.js';
import { moveBetween, sideWarnings, variantWarnings } from './caveats.js';
import { readingsOf, type Reading, type Saved } from './readings.js';

/** With fewer runs in all, their scatter says next to nothing about the machine's drift. */
const FEWEST_TO_SHOW_DRIFT = 4;

export interface Change extends Pick<Pair, 'ratio' | 'verdict' | 'reason'> {
  name: string;
  /** Operations a second, all threads together. */
  old: number;
  new: number;
  /** Null for a single job on each side, which has no spread. */
  low: number | null;
  high: number | null;
  p: number | null;
  /** How many runs of each side were used. */
  oldRuns: number;
  newRuns: number;
  /** Beside a module, a built-in strategy is only there to compare with. */
  decides: boolean;
}

export interface Difference {
  changes: Change[];
  /** The names that only one side has. */
  unmatched: string[];
  warnings: Warning[];
}

export const showsDrift = ({ oldRuns, newRuns }: Pick<Change, 'oldRuns' | 'newRuns'>): boolean =>
  oldRuns + newRuns >= FEWEST_TO_SHOW_DRIFT;

const logsOf = (runs: Reading[]): number[] => runs.map(({ rate }) => Math.log(rate.median));

/** A run's interval is for its distance from another run, and so holds the variance of both. */
const ownVariance = ({ rate }: Reading): number =>
  (Math.log(rate.high / rate.low) / 2 / halfOf95(LEAST_BLOCKS - 1)) ** 2 / 2;

/** Each run is one observation. A few may agree by luck, but are never surer than their own intervals. */
function ratioOfRuns(before: Reading[], after: Reading[], hasScatter: boolean): Ratio {
  const sides = [before, after];
  const gap = mean(logsOf(after)) - mean(logsOf(before));
  const freedom = hasScatter ? before.length + after.length - 2 : LEAST_BLOCKS - 1;
  const scatter = hasScatter ? sum(sides.map((runs) => jStat.sumsqerr(logsOf(runs)))) / freedom : 0;
  const error = Math.sqrt(
    sum(sides.map((runs) => Math.max(scatter, mean(runs.map(ownVariance))) / runs.length)),
  );
  const [low, high] = [-1, 1].map((side) => Math.exp(gap + side * halfOf95(freedom) * error));
  return { ratio: Math.exp(gap), low: low!, high: high!, p: tTest(gap, error, freedom) };
}

function changeOf(
  name: string,
  before: Reading[],
  after: Reading[],
  threshold: number,
): Omit<Change, 'decides'> {
  const [all, runs] = [[...before, ...after], { oldRuns: before.length, newRuns: after.length }];
  const figures = ratioOfRuns(before, after, showsDrift(runs));
  const hasSpread = showsDrift(runs) || !all.some(({ isLone }) => isLone);
  // No rate moves by more than the cores' round trip does.
  const [near, far] = ascending(moveBetween(before, after) ?? [1, 1]) as [number, number];
  const couldBeTheMachine = Math.abs(Math.log(figures.ratio)) < Math.log(far / near);
  const judged = judge(
    { ...figures, ...((couldBeTheMachine || !hasSpread) && { p: 1 }) },
    threshold,
  );
  return {
    name,
    old: Math.exp(mean(logsOf(before))),
    new: Math.exp(mean(logsOf(after))),
    ...judged,
    ...(!hasSpread && { low: null, high: null, p: null, ...INCONCLUSIVE }),
    ...(all.some(({ isMeasured }) => !isMeasured) && UNMEASURED),
    ...runs,
  };
}

/** A run with too little clean time is left out, if the side has others. */
function usable(readings: Reading[]): Reading[] {
  const clean = readings.filter(({ isMeasured }) => isMeasured);
  return clean.length > 0 ? clean : readings;
}

/** `threshold` is the loss of throughput that counts as a regression: 0.1 for 10%. */
export function differenceOf(old: Saved[], current: Saved[], threshold: number): Difference {
  const [olds, news] = [old.flatMap(readingsOf), current.flatMap(readingsOf)];
  const all = [...new Set([...news, ...olds].map(({ name }) => name))].map((name) => {
    const named = (side: Reading[]): Reading[] => usable(side.filter((one) => one.name === name));
    return { name, before: named(olds), after: named(news) };
  });
  const matches = all.filter(({ before, after }) => before.length > 0 && after.length > 0);
  const unmatched = all.filter((one) => !matches.includes(one)).map(({ name }) => name);
  const hasModule = matches.some(({ after }) => after[0]!.isModule);
  const changes = matches.map(({ name, before, after }) => ({
    ...changeOf(name, before, after, threshold),
    decides: after[0]!.isModule || !hasModule,
  }));
  const warnings = [
    ...matches.flatMap(({ before, after }) => variantWarnings(before, after)),
    ...warnIf(
      changes.some(({ low }) => low === null),
      'single-run',
      'One run against one is an anecdote. Save comparisons, which have intervals.',
    ),
    ...unmatched.map((name) => ({
      code: 'unmatched',
      message: `${name} is in only one of the two.`,
    })),
    ...[old, current].flatMap(sideWarnings),
  ];
  const distinct = new Map(warnings.map((warning) => [warning.message, warning]));
  return { changes, unmatched, warnings: [...distinct.values()] };
}
