import { html, type TemplateResult } from 'lit-html';
import { barChart } from '../../../../lib/report/charts/index.js';
import { formatCost } from '../../../../lib/text/format.js';
import type { Rung } from '../../../../lib/result/results.js';
import {
  boughtCells,
  LADDER_NOTE,
  ladderCells,
  ladderFloor,
} from '../../../../lib/report/layout/tables.js';
import { chart, tableOf } from '../parts.js';

export function ladderChart(ladder: Rung[]): TemplateResult {
  const bars = ladder.map(({ name, ns, low, high, readers, survives, isSpoilt }) => ({
    label: `${name}  ·  read by ${readers}  ·  survives ${survives}`,
    value: ns,
    low,
    high,
    doubtful: isSpoilt,
  }));
  const axis = 'one add, on a log scale';
  const logFrom = ladderFloor(ladder);
  return html`${chart(barChart, { title: 'The cost of one add', axis, format: formatCost, bars, logFrom })}
    <p class="quiet">${LADDER_NOTE}</p>`;
}

/** On a phone the chart's labels are cut short. */
export function ladderTable(ladder: Rung[]): TemplateResult {
  const bought = boughtCells(ladder);
  const cells = ladderCells(ladder).map((row, at) => [...row, ...bought[at]!.slice(1)]);
  return html`<h2>What each rung buys</h2>
    ${tableOf('Rungs', cells)}`;
}
