// Does a busy machine give the idle one's answer?
import { formatPercent, formatRate, formatRatio } from '../../lib/jobs/format.js';
import { median } from '../../lib/stats/median.js';
import type { LoadReport } from '../../loadtest/report.js';
import { mark, show } from '../harness.js';
import { firstPairs, ratiosIn } from './coverage.js';
import { counterlab, countOf, LOADS, type Load, type Trial, type Trials } from './trials.js';

const MOST_OFF = 0.1;
const LEAST_VERDICTS = 0.9;

const offBy = (value: number, truth: number): number => Math.abs(value / truth - 1);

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
      ];
    });
  });
  show(
    'Beside two busy processes. Targets: within 10% of the idle ratio, and 9 of 10 verdicts',
    ['ratio', 'load', 'clean', 'idle', 'busy', '', 'runs within', 'verdicts', '', 'when idle'],
    rows,
  );
}

/** `idle` holds runs of the preset that has the scenario's name and variants. */
export async function showUnderLoadTest(scenario: string, idle: Trial[]): Promise<void> {
  const { result: report } = await counterlab<LoadReport>(['load', scenario, '--no-report']);
  const rows = report.phases.map(({ name, cores, cleanShare, cleanOpsPerSecond }, variant) => {
    const truth = median(idle.map(({ result }) => result.variants[variant]!.median));
    return [
      name,
      formatRate(truth),
      formatRate(cores.reduce((total, core) => total + core.opsPerSecond, 0)),
      formatPercent(cleanShare ?? 0),
      formatRate(cleanOpsPerSecond ?? 0),
      mark(offBy(cleanOpsPerSecond ?? 0, truth) <= MOST_OFF),
    ];
  });
  show(
    `Single jobs under \`load ${scenario}\`. Target: a clean rate within 10% of the idle one`,
    ['jobs', 'idle', 'overall', 'clean', 'clean rate', ''],
    rows,
  );
}
