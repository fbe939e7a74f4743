// A comparison's tables as plain cells, for the terminal and for Markdown.
import { compact, formatMs, formatRatio, significant } from '../../lib/text/format.js';
import type { Advice, CompareResult, FleetResult } from '../../lib/result/results.js';
import {
  boughtCells,
  gapCells,
  gapTitle,
  isWaitingWorthShowing,
  LADDER_NOTE,
  ladderCells,
  sweptRateCells,
  waitingCells,
  waitingNote,
} from '../../lib/report/layout/tables.js';
import {
  adviceHeadline,
  describeHost,
  describeRedis,
  describeRounds,
  describeRoundTrip,
  describeShapesIn,
  howToRun,
  verdictOf,
} from '../../lib/report/wording.js';
import { markdownSummary, type Table } from './markdown.js';

const allButFirst = ([head = []]: string[][]): number[] => [...head.keys()].slice(1);

function rateCells({ variants, pairs }: CompareResult, hasRatioIntervals: boolean): string[][] {
  const rows = variants.map(({ name, median, low, high }) => {
    const pair = pairs.find(({ a, b }) => a === variants[0]!.name && b === name);
    const interval =
      pair && hasRatioIntervals ? ` (${significant(pair.low)} to ${significant(pair.high)})` : '';
    const against = pair ? [formatRatio(pair.ratio) + interval, verdictOf(pair)] : ['', ''];
    return [name, compact(median), `${compact(low)} to ${compact(high)}`, ...against];
  });
  return [['variant', 'total op/s', '95% interval', 'vs first', ''], ...rows];
}

export function comparisonTable(result: CompareResult, hasRatioIntervals = false): Required<Table> {
  const { host, elapsedMs, gaps, ladder } = result;
  const rates = gaps ? sweptRateCells(result) : rateCells(result, hasRatioIntervals);
  const cells = ladder ? ladderCells(ladder) : rates;
  const unit = ladder ? '' : `${gaps ? 'in op/s of ' : ''}all threads together, `;
  const sentences = [
    ladder && LADDER_NOTE,
    `${describeRounds(result)}, ${unit}in ${formatMs(elapsedMs)} on ${describeHost(host)}.`,
    describeRoundTrip(result),
    describeRedis(result.redis),
    describeShapesIn(result),
  ];
  return {
    title: host.name,
    cells,
    alignRight: gaps ? allButFirst(cells) : [1, 2, 3],
    note: sentences.filter(Boolean).join(' '),
  };
}

/** Those that follow the first. */
export function furtherTables(result: CompareResult): Table[] {
  if (result.ladder) return [{ cells: boughtCells(result.ladder), alignRight: [] }];
  const cells = waitingCells(result);
  return isWaitingWorthShowing(result)
    ? [{ cells, alignRight: allButFirst(cells), note: waitingNote(result) }]
    : [];
}

const tablesOf = (result: CompareResult, title?: string): Table[] => [
  { ...comparisonTable(result, true), title },
  ...furtherTables(result),
  ...(result.gaps ?? []).map((gap) => ({
    title: gapTitle(gap),
    cells: gapCells(gap),
    alignRight: [1, 2],
  })),
];

const adviceInMarkdown = (advice: Advice): object => ({
  headline: adviceHeadline(advice),
  paragraphs: [advice.reason, advice.runnerUp.cost, howToRun(advice)],
  code: advice.code,
});

export const comparisonInMarkdown = (
  result: CompareResult | FleetResult,
  headline?: string,
): string =>
  markdownSummary({
    headline,
    ...(result.kind === 'compare' && result.advice && adviceInMarkdown(result.advice)),
    tables:
      result.kind === 'fleet'
        ? result.hosts.flatMap((one) => tablesOf(one, one.host.name))
        : tablesOf(result),
    warnings: result.warnings,
    findings: result.findings,
  });
