// A sweep of the work between operations: a curve for each gap.
import { html, type TemplateResult } from 'lit-html';
import { lineChart } from '../../../../lib/report/charts/index.js';
import { formatPercent, formatRatio } from '../../../../lib/text/format.js';
import type { CompareResult, Gap } from '../../../../lib/result/results.js';
import { gapTitle, sweptRateCells } from '../../../../lib/report/layout/tables.js';
import { formatLevel } from '../../../../lib/spec/work-sweep.js';
import { chart, tableOf } from '../parts.js';

/** More labels than this would touch on a phone. */
const MOST_TICKS = 4;
const PHONE_PIXELS = 520;

/** Levels are evenly spaced, with a log scale from each to the next. */
function placeOf(levels: number[], workNs: number): number {
  const next = levels.findIndex((level) => level >= workNs);
  const [from, to] = [levels[next - 1] ?? 0, levels[next]!];
  if (next === 0) return 0;
  return next - 1 + (from === 0 ? workNs / to : Math.log(workNs / from) / Math.log(to / from));
}

function curve(gap: Gap, minDifference: number): TemplateResult {
  const { points, closesAtNs } = gap;
  const levels = points.map(({ workNs }) => workNs);
  const every = Math.ceil(
    levels.length / (innerWidth < PHONE_PIXELS ? MOST_TICKS : 2 * MOST_TICKS),
  );
  const drawn = points.map(({ ratio, low, high, reason }, x) =>
    reason === 'disturbed' ? { x, y: null } : { x, y: ratio, low, high },
  );
  return html`<h2>${gapTitle(gap)}</h2>
    ${chart(lineChart, {
      title: gapTitle(gap),
      series: [{ name: gapTitle(gap), points: drawn }],
      xAxis: 'work between operations',
      xFormat: (x) => formatLevel(levels[x] ?? 0),
      xTicks: [...levels.keys()].filter((x) => x % every === 0),
      yAxis: 'times as fast',
      format: formatRatio,
      isRatio: true,
      height: 220,
      markers:
        closesAtNs && gap.low !== null && gap.high !== null
          ? [{ x: placeOf(levels, closesAtNs), label: `under ${formatPercent(minDifference)}` }]
          : [],
    })}`;
}

export const gapCurves = (result: CompareResult): TemplateResult =>
  html`${result.gaps!.map((gap) => curve(gap, result.minDifference))}
    <p class="quiet">A band joins the levels' 95% intervals.</p>
    <h2>Operations a second, all threads together</h2>
    ${tableOf('Rates by work', sweptRateCells(result))}`;
