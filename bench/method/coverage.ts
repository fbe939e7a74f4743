// Do the intervals of separate runs hold what those runs agree on?
import { formatPercent, formatRatio, significant } from '../../lib/text/format.js';
import { ascending, median, type Estimate } from '../../lib/stats/median.js';
import { mark, show } from '../harness.js';
import { countOf, type Trial, type Trials } from './trials.js';

const LEAST_HELD = 36 / 40;
const MOST_TIMES_NEEDED = 2;

export const ratiosIn = (trials: Trial[], pair: number): Estimate[] =>
  trials.map(({ result }) => ({ ...result.pairs[pair]!, median: result.pairs[pair]!.ratio }));

/** Each subject's pairs with its first variant. */
export const firstPairs = (trials: Trials): { subject: string; pair: number; name: string }[] =>
  [...trials].flatMap(([subject, [first]]) => {
    const [baseline, ...others] = first!.result.variants;
    return others.map(({ name }, pair) => ({
      subject,
      pair,
      name: `${subject}: ${name} over ${baseline!.name}`,
    }));
  });

const halfWidthOf = (estimates: Estimate[]): number =>
  median(estimates.map(({ low, high }) => Math.log(high / low) / 2));

function coverageOf(estimates: Estimate[]): { centre: number; held: number; needed: number } {
  const centre = median(estimates.map((one) => one.median));
  const misses = ascending(estimates.map((one) => Math.abs(Math.log(one.median / centre))));
  return {
    centre,
    held: countOf(estimates, ({ low, high }) => low <= centre && centre <= high),
    needed: misses[Math.ceil(misses.length * LEAST_HELD) - 1]!,
  };
}

export function showCoverage(idle: Trials): void {
  const rows = firstPairs(idle).map(({ subject, pair, name }) => {
    const trials = idle.get(subject)!;
    const ratios = ratiosIn(trials, pair);
    const { centre, held, needed } = coverageOf(ratios);
    const width = halfWidthOf(ratios);
    const rates = [0, pair + 1].map(
      (variant) => coverageOf(trials.map(({ result }) => result.variants[variant]!)).held,
    );
    return [
      name,
      formatRatio(centre),
      `${held} of ${trials.length}`,
      mark(held >= trials.length * LEAST_HELD),
      `±${formatPercent(width)}`,
      `±${formatPercent(needed)}`,
      `${significant(width / needed)}×`,
      mark(width <= needed * MOST_TIMES_NEEDED),
      rates.join(', '),
      String(
        countOf(trials, ({ result }) => result.warnings.some(({ code }) => code === 'unstable')),
      ),
    ];
  });
  show(
    "Intervals that hold the runs' median. Targets: 36 of 40, at no more than twice the width that needs",
    ['ratio', 'median', 'held', '', 'width', 'needed', 'times', '', 'rates held', 'unstable'],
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
