// Does a busy machine give the idle one's answer?
import { formatPercent, formatRatio } from '../../lib/text/format.js';
import { median } from '../../lib/stats/median.js';
import { mark, show } from '../harness.js';
import { firstPairs, ratiosIn } from './coverage.js';
import { countOf, LOADS, type Load, type Trial, type Trials } from './trials.js';

const MOST_OFF = 0.1;
const LEAST_VERDICTS = 0.9;

const offBy = (value: number, truth: number): number => Math.abs(value / truth - 1);

/** A host may move busy cores apart, and the true ratio is then another. */
function usualRoundTrip(runs: Trial[]): string {
  const probes = runs.flatMap(({ result }) => result.roundTripNs ?? []).filter((ns) => ns !== null);
  return probes.length > 0 ? String(Math.round(median(probes))) : '–';
}

export function showBusy(trials: Record<Load, Trials>): void {
  const rows = firstPairs(trials.idle).flatMap(({ subject, pair, name }) => {
    const ratiosUnder = (load: Load): number[] =>
      ratiosIn(trials[load].get(subject)!, pair).map((ratio) => ratio.median);
    const idle = median(ratiosUnder('idle'));
    const verdictsUnder = (load: Load): number =>
      countOf(
        trials[load].get(subject)!,
        ({ result }) => result.pairs[pair]!.verdict === (idle > 1 ? 'faster' : 'slower'),
      );
    return LOADS.map((load) => {
      const [runs, ratios] = [trials[load].get(subject)!, ratiosUnder(load)];
      const shares = runs.flatMap(({ result }) =>
        result.variants.map((one) => one.cleanShare ?? 0),
      );
      return [
        load === LOADS[0] ? name : '',
        load,
        formatPercent(median(shares)),
        formatRatio(idle),
        formatRatio(median(ratios)),
        mark(offBy(median(ratios), idle) <= MOST_OFF),
        `${countOf(ratios, (ratio) => offBy(ratio, idle) <= MOST_OFF)} of ${runs.length}`,
        `${verdictsUnder(load)} of ${runs.length}`,
        mark(verdictsUnder(load) >= runs.length * LEAST_VERDICTS),
        `${verdictsUnder('idle')} of ${ratiosUnder('idle').length}`,
        [trials.idle.get(subject)!, runs].map(usualRoundTrip).join(', '),
      ];
    });
  });
  show(
    'Beside two busy processes. Targets: within 10% of the idle ratio, and 9 of 10 verdicts',
    [
      'ratio',
      'load',
      'clean',
      'idle',
      'busy',
      '',
      'runs within',
      'verdicts',
      '',
      'when idle',
      'round trips, ns',
    ],
    rows,
  );
}
