// A regression check, whose outcome comes before all else.
import { showsDrift, type Difference } from '../../analysis/regression/difference.js';
import type { RegressionCheck } from '../../analysis/regression/outcome.js';
import { compact, formatRatio } from '../../text/format.js';
import { outcomePart } from '../answer/regression.js';
import { tellInterval } from '../wording.js';
import { partsOf, tablePart, type Part } from './model.js';

/** What these runs cannot tell. */
export const driftNotes = ({ changes }: Difference): string[] =>
  changes.every(showsDrift)
    ? []
    : [
        'With so few runs, diff cannot see how far this machine drifts between runs, and goes by their own intervals. To measure that, give each side a folder of runs.',
      ];

export function layOutDifference(difference: Difference, check: RegressionCheck): Part[] {
  const rows = difference.changes.map(({ low, high, ...change }) => [
    change.name,
    `${change.oldRuns}, ${change.newRuns}`,
    compact(change.old),
    compact(change.new),
    formatRatio(change.ratio),
    low === null ? '' : tellInterval({ low, high: high! }),
    change.verdict,
  ]);
  return partsOf(
    outcomePart(check),
    { type: 'warnings', warnings: difference.warnings },
    tablePart({
      cells: [['variant', 'runs', 'old op/s', 'new op/s', 'new/old', '95% interval', ''], ...rows],
      numbers: [1, 2, 3, 4, 5],
      note: ['Rates are of all threads together.', ...driftNotes(difference)].join(' '),
    }),
    difference.changes.some(({ decides }) => !decides) && {
      type: 'aside',
      text: 'Only the modules decide the outcome.',
    },
    check.open.length > 0 && {
      type: 'aside',
      text: 'To settle it, give each side more runs, made in turns on an idle machine.',
    },
  );
}
