// Does a run's interval hold the figure of a repeat?
import { groupsOf } from '../../lib/analysis/contest.js';
import { isOpen } from '../../lib/analysis/pairs.js';
import { everyPair } from '../../lib/stats/every-pair.js';
import { median, type Estimate } from '../../lib/stats/median.js';
import { formatPercent, formatRatio, significant } from '../../lib/text/format.js';
import { mark, show } from '../harness.js';
import { countOf, type Trial, type Trials } from './trials.js';

const LEAST_HELD = 0.9;

export const ratiosIn = (trials: Trial[], pair: number): Estimate[] =>
  trials.map(({ result }) => ({ ...result.pairs[pair]!, median: result.pairs[pair]!.ratio }));

/** Each subject's pairs with the first variant of those that do the same job. */
export const firstPairs = (trials: Trials): { subject: string; pair: number; name: string }[] =>
  [...trials].flatMap(([subject, [first]]) => {
    const { variants, pairs } = first!.result;
    return groupsOf(variants).flatMap(([baseline, ...others]) =>
      others.map(({ name }) => ({
        subject,
        pair: pairs.findIndex(({ a, b }) => a === baseline!.name && b === name),
        name: `${subject}: ${name} over ${baseline!.name}`,
      })),
    );
  });

const halfWidthOf = (estimates: Estimate[]): number =>
  median(estimates.map(({ low, high }) => Math.log(high / low) / 2));

/** Each run is set against every other. */
function heldShare(estimates: Estimate[]): number {
  const both = everyPair(estimates).flatMap(
    ([a, b]) =>
      [
        [a, b],
        [b, a],
      ] as const,
  );
  return (
    countOf(both, ([{ low, high }, repeat]) => low <= repeat.median && repeat.median <= high) /
    both.length
  );
}

export function showCoverage(idle: Trials): void {
  const rows = firstPairs(idle).map(({ subject, pair, name }) => {
    const trials = idle.get(subject)!;
    const ratios = ratiosIn(trials, pair);
    const rates = trials.map(({ result: { variants, pairs } }) =>
      variants.find((one) => one.name === pairs[pair]!.b)!,
    );
    const open = countOf(trials, ({ result }) => isOpen(result.pairs[pair]!));
    return [
      name,
      formatRatio(median(ratios.map((ratio) => ratio.median))),
      formatPercent(heldShare(ratios)),
      mark(heldShare(ratios) >= LEAST_HELD),
      `±${formatPercent(halfWidthOf(ratios))}`,
      formatPercent(heldShare(rates)),
      `${trials.length - open} of ${trials.length}`,
    ];
  });
  show(
    "Intervals that hold a repeat's figure. Target: 9 in 10",
    ['ratio', 'median', 'held', '', 'width', 'rate held', 'verdicts'],
    rows,
  );
}

export function showNarrowing(byRounds: Trials): void {
  const rows = [...byRounds].map(([rounds, trials]) => [
    rounds,
    `${significant(median(trials.map(({ seconds }) => seconds)))} s`,
    `±${formatPercent(halfWidthOf(ratiosIn(trials, 0)))}`,
  ]);
  show('More time for a narrower answer', ['run', 'takes', 'width'], rows);
}
