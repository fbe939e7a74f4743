// What changed between two sets of saved runs.
import { formatPercent } from '../../text/format.js';
import { refuse } from '../../spec/input/input-error.js';
import type { Pair, Warning } from '../../result/results.js';
import { correctTogether, judge, type Ratio } from '../verdict.js';
import { levelOfRuns, ratioOfRuns, showsDrift } from '../../stats/runs.js';
import { sideWarnings, variantWarnings } from './caveats.js';
import { couldBeTheMachine } from '../../../cli/regression/machine-change.js';
import { readingsOf, type Reading } from './readings.js';
import type { Side } from '../../../cli/regression/saved.js';

/** Runs of one thing on a shared machine are rarely further apart than this, beyond their intervals. */
const USUAL_DRIFT = 0.1;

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
  /** The change was shown, but the machine changed too. */
  isSetAside?: true;
}

export interface Difference {
  changes: Change[];
  warnings: Warning[];
  /** What these runs cannot tell. */
  notes: string[];
}

interface MatchedReadings extends Ratio {
  name: string;
  before: Reading[];
  after: Reading[];
}

const ratesOf = (readings: Reading[]): Reading['rate'][] => readings.map(({ rate }) => rate);

function usable(readings: Reading[]): Reading[] {
  const clean = readings.filter(({ isSpoilt }) => !isSpoilt);
  return clean.length > 0 ? clean : readings;
}

const hasSpread = ({ before, after }: MatchedReadings): boolean =>
  showsDrift(before, after) || ![...before, ...after].some(({ isLone }) => isLone);

function verdictOn(
  match: MatchedReadings,
  threshold: number,
): Pick<Change, 'verdict' | 'reason' | 'isSetAside'> {
  const { before, after, ratio, low, high } = match;
  if ([...before, ...after].some(({ isSpoilt }) => isSpoilt))
    return { verdict: 'same', reason: 'disturbed' };
  const isShown = !hasSpread(match) || judge(match, 0).reason === 'significant';
  if (isShown && Math.abs(ratio - 1) > threshold) {
    return couldBeTheMachine(before, after, ratio)
      ? { verdict: 'same', reason: 'inconclusive', isSetAside: true }
      : { verdict: ratio > 1 ? 'faster' : 'slower', reason: 'significant' };
  }
  const isSmall = hasSpread(match) && low >= 1 - threshold && high <= 1 + threshold;
  return { verdict: 'same', reason: isSmall ? 'below-min-difference' : 'inconclusive' };
}

function toChange(match: MatchedReadings, threshold: number): Change {
  const { name, before, after, ratio, low, high, p } = match;
  return {
    name,
    old: levelOfRuns(ratesOf(before)),
    new: levelOfRuns(ratesOf(after)),
    ratio,
    ...(hasSpread(match) ? { low, high, p } : { low: null, high: null, p: null }),
    ...verdictOn(match, threshold),
    oldRuns: before.length,
    newRuns: after.length,
  };
}

const LONE_RUNS: Warning = {
  code: 'single-run',
  message: 'One run against one is an anecdote. Save comparisons, which have intervals.',
};

function driftNotes(matches: MatchedReadings[], assumedDrift: number): string[] {
  const few = matches.filter(({ before, after }) => !showsDrift(before, after));
  if (few.length === 0) return [];
  const isOneEach = few.every(({ before, after }) => before.length + after.length === 2);
  const assumed = few.some(hasSpread)
    ? `The intervals assume a drift of up to ${formatPercent(assumedDrift)}.`
    : 'Only the threshold was applied.';
  return [
    `With ${isOneEach ? 'one run a side' : 'so few runs'}, diff cannot know how far this machine drifts between runs, so it cannot tell that from a change in the code. ${assumed} To measure it, give each side a folder of runs.`,
  ];
}

/** `threshold` is the loss of throughput that counts as a regression: 0.1 for 10%. */
export function differenceOf(old: Side, current: Side, threshold: number): Difference {
  const [olds, news] = [old.runs.flatMap(readingsOf), current.runs.flatMap(readingsOf)];
  const names = [...new Set([...news, ...olds].map(({ name }) => name))];
  // Whoever sets a lower threshold says that their machine is steadier.
  const assumedDrift = Math.min(threshold, USUAL_DRIFT);
  const matches = correctTogether(
    names.flatMap((name): MatchedReadings[] => {
      const named = (side: Reading[]): Reading[] => usable(side.filter((one) => one.name === name));
      const [before, after] = [named(olds), named(news)];
      if (before.length === 0 || after.length === 0) return [];
      return [
        { name, before, after, ...ratioOfRuns(ratesOf(before), ratesOf(after), assumedDrift) },
      ];
    }),
  );
  if (matches.length === 0)
    refuse('', `${old.name} and ${current.name} have no variant of the same name`);
  const warnings = [
    ...matches.flatMap(({ before, after }) => variantWarnings(before, after)),
    ...(matches.every(hasSpread) ? [] : [LONE_RUNS]),
    ...names
      .filter((name) => !matches.some((match) => match.name === name))
      .map((name) => ({ code: 'unmatched', message: `${name} is in only one of the two.` })),
    ...[old, current].flatMap(sideWarnings),
  ];
  return {
    changes: matches.map((match) => toChange(match, threshold)),
    warnings: [...new Map(warnings.map((warning) => [warning.message, warning])).values()],
    notes: driftNotes(matches, assumedDrift),
  };
}
