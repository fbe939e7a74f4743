import { html, nothing, type TemplateResult } from 'lit-html';
import { barChart, lineChart } from '../../../../lib/report/charts/index.js';
import {
  compact,
  coreName,
  formatPercent,
  formatRatio,
  significant,
} from '../../../../lib/text/format.js';
import type { CompareResult, VariantResult } from '../../../../lib/result/results.js';
import { layoutOf } from '../../../../lib/spec/spec.js';
import {
  isWaitingWorthShowing,
  threadCells,
  waitingCells,
  waitingNote,
} from '../../../../lib/report/layout/tables.js';
import {
  describeRedis,
  describeRounds,
  describeRoundTrip,
  describeShapesIn,
  verdictOf,
} from '../../../../lib/report/wording.js';
import { badge, chart, htmlTable, tableOf } from '../parts.js';
import { adviceView } from './advice.js';
import { gapCurves } from './gaps.js';
import { ladderChart, ladderTable } from './ladder.js';
import { memoryPicture } from './memory.js';
import { comparisonTimeline } from './timeline.js';

const AXIS = 'operations a second, all threads together';

const WITHOUT_BLOCKS =
  'An earlier counterlab measured this on one set of threads and memory, so a repeat may well fall outside these intervals.';

function curves({ variants, sweep, interferenceBytes, host }: CompareResult): TemplateResult {
  const isStride = sweep === 'stride';
  const xOf = ({ spec }: VariantResult): number =>
    isStride && 'stride' in spec ? Math.log2(spec.stride!) : spec.threads;
  const seriesOf = ({ spec }: VariantResult): string =>
    isStride ? spec.strategy : `${spec.strategy}, ${layoutOf(spec)}, ${spec.runtime}`;
  const series = [...new Set(variants.map(seriesOf))].map((name) => ({
    name,
    points: variants
      .filter((one) => seriesOf(one) === name)
      .map((one) => ({ x: xOf(one), y: one.median, low: one.low, high: one.high }))
      .sort((a, b) => a.x - b.x),
  }));
  const mark = isStride ? interferenceBytes && Math.log2(interferenceBytes) : host.cores;
  return chart(lineChart, {
    title: 'Throughput',
    series,
    yAxis: AXIS,
    format: compact,
    height: 300,
    xAxis: isStride ? 'bytes between cells' : 'threads',
    xFormat: (x) => String(isStride ? Math.round(2 ** x) : x),
    xTicks: [...new Set(variants.map(xOf))],
    markers: mark ? [{ x: mark, label: isStride ? 'clear' : 'cores' }] : [],
  });
}

export function comparisonChart(result: CompareResult, max?: number): TemplateResult {
  const bars = result.variants.map(
    ({ name, median, low, high, disturbedRounds, unusedRounds }) => ({
      label: name,
      value: median,
      low,
      high,
      doubtful: (unusedRounds?.length ?? disturbedRounds) >= result.rounds / 4,
    }),
  );
  const sweep = result.gaps ? gapCurves(result) : result.sweep && curves(result);
  const ladder = result.ladder && ladderChart(result.ladder);
  return html`${result.advice ? adviceView(result.advice) : nothing}
    ${ladder ?? sweep ?? chart(barChart, { title: 'Throughput', axis: AXIS, format: compact, bars, max })}
    <p class="quiet">
      ${describeRounds(result)}${result.gaps ? '' : ', with 95% intervals'}.
      ${ladder ? 'Less' : 'More'} is better. ${describeRoundTrip(result)}
      ${describeRedis(result.redis)} ${describeShapesIn(result)}
      ${result.blocks === undefined ? WITHOUT_BLOCKS : nothing}
    </p>`;
}

const waitingView = (result: CompareResult): TemplateResult | typeof nothing =>
  isWaitingWorthShowing(result)
    ? html`<h2>Waiting</h2>
        <p class="quiet">${waitingNote(result)}</p>
        ${tableOf('Waiting', waitingCells(result))}`
    : nothing;

export function comparisonDetails(result: CompareResult): TemplateResult {
  const variants = result.variants.map(
    ({ name, median, low, high, cores, retriedRounds, disturbedRounds, cleanShare }) => [
      name,
      compact(median),
      `${compact(low)} to ${compact(high)}`,
      cores.map(({ cpu, opsPerSecond }) => `${coreName(cpu)}: ${compact(opsPerSecond)}`).join(', '),
      retriedRounds,
      disturbedRounds,
      typeof cleanShare === 'number' ? formatPercent(cleanShare) : '–',
    ],
  );
  const pairs = result.pairs.map((pair) => [
    pair.b,
    pair.a,
    formatRatio(pair.ratio),
    `${significant(pair.low)} to ${significant(pair.high)}`,
    pair.p.toPrecision(2),
    badge(verdictOf(pair)),
  ]);
  // A sweep of work has the same cells at every level.
  const placed = new Map(
    result.variants.map(({ name, series = name, offsets }) => [series, { name: series, offsets }]),
  );
  return html`${result.ladder ? ladderTable(result.ladder) : nothing} ${waitingView(result)}
    ${memoryPicture([...placed.values()], result.host)}
    <h2>Timeline</h2>
    <p class="quiet">
      The variants took turns in a random order. A gap is a warm-up, a timing of single operations,
      or a round that was run again.
    </p>
    ${comparisonTimeline(result)}
    <details>
      <summary>All the figures</summary>
      ${htmlTable('Variants', ['variant', 'total op/s', '95% interval', 'op/s on each core', 'retried', 'disturbed', 'clean time'], variants)}
      ${htmlTable('Pairs', ['variant', 'against', 'ratio', '95% interval', 'p', 'verdict'], pairs)}
      ${result.variants[0]!.threads ? tableOf('Threads', threadCells(result)) : nothing}
    </details>`;
}
