// A comparison's table as plain cells, for the terminal and for Markdown.
import { compact, formatMs, formatRatio, significant } from '../../lib/jobs/format.js';
import type { CompareResult, FleetResult } from '../../lib/jobs/results.js';
import {
  describeHost,
  describeRounds,
  describeRoundTrip,
  verdictOf,
} from '../../lib/jobs/wording.js';
import { markdownSummary, type Table } from './markdown.js';

export function comparisonTable(result: CompareResult, hasRatioIntervals = false): Required<Table> {
  const { variants, pairs, host, elapsedMs } = result;
  const rows = variants.map(({ name, median, low, high }) => {
    const pair = pairs.find(({ a, b }) => a === variants[0]!.name && b === name);
    const interval =
      pair && hasRatioIntervals ? ` (${significant(pair.low)} to ${significant(pair.high)})` : '';
    const against = pair ? [formatRatio(pair.ratio) + interval, verdictOf(pair)] : ['', ''];
    return [name, compact(median), `${compact(low)} to ${compact(high)}`, ...against];
  });
  return {
    title: host.name,
    cells: [['variant', 'total op/s', '95% interval', 'vs first', ''], ...rows],
    alignRight: [1, 2, 3],
    note: `${describeRounds(result)}, all threads together, in ${formatMs(elapsedMs)} on ${describeHost(host)}. ${describeRoundTrip(result)}`.trimEnd(),
  };
}

export const comparisonInMarkdown = (
  result: CompareResult | FleetResult,
  headline?: string,
): string =>
  markdownSummary({
    headline,
    tables:
      result.kind === 'fleet'
        ? result.hosts.map((one) => comparisonTable(one, true))
        : [{ ...comparisonTable(result, true), title: undefined }],
    warnings: result.warnings,
    findings: result.findings,
  });
