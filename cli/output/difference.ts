import { compact, formatRatio, withoutControls, significant } from '../../lib/text/format.js';
import { verdictOf } from '../../lib/report/wording.js';
import type { Difference } from '../../lib/analysis/regression/difference.js';
import type { Conclusion } from '../regression/threshold.js';
import { markdownSummary } from './markdown.js';
import { conclusionLine, header, paragraphs, warningLines } from './result.js';
import { textTable, wrap } from './terminal.js';

const NUMBER_COLUMNS = [1, 2, 3, 4, 5];

function cellsOf({ changes }: Difference): string[][] {
  const rows = changes.map((change) => [
    change.name,
    `${change.oldRuns}, ${change.newRuns}`,
    compact(change.old),
    compact(change.new),
    formatRatio(change.ratio),
    change.low === null ? '' : `${significant(change.low)} to ${significant(change.high!)}`,
    verdictOf(change),
  ]);
  return [['variant', 'runs', 'old op/s', 'new op/s', 'new/old', '95% interval', ''], ...rows];
}

const UNIT = 'Rates are of all threads together.';

export function formatDifference(difference: Difference, conclusion: Conclusion): string {
  const [head = [], ...rows] = cellsOf(difference);
  return paragraphs(
    textTable([header(head), ...rows.map((row) => row.map(withoutControls))], NUMBER_COLUMNS),
    wrap([UNIT, ...difference.notes].join(' ')),
    warningLines(difference.warnings),
    conclusionLine(conclusion),
  );
}

export const differenceInMarkdown = (difference: Difference, conclusion: Conclusion): string =>
  markdownSummary({
    headline: conclusion.sentence,
    tables: [
      {
        cells: cellsOf(difference),
        alignRight: NUMBER_COLUMNS,
        note: [UNIT, ...difference.notes].join(' '),
      },
    ],
    warnings: difference.warnings,
  });
