// Draws a report's parts.
import { html, nothing, type TemplateResult } from 'lit-html';
import { drawChart, lineChart } from '../../../../lib/report/charts/index.js';
import { layOutResult } from '../../../../lib/report/layout/layout.js';
import type { Part, Table } from '../../../../lib/report/layout/model.js';
import { gapLines } from '../../../../lib/report/layout/plots.js';
import type { Result } from '../../../../lib/result/results.js';
import { badge, chart, htmlTable, notice } from '../parts.js';
import { memoryPicture } from './memory.js';

/** More labels than these would touch. */
const mostTicks = (): number => (innerWidth < 520 ? 4 : 8);

const BADGES = /^(faster|slower|same|inconclusive|unmeasured|broken|mended)$/;

const heading = (title: string | undefined): unknown => (title ? html`<h2>${title}</h2>` : nothing);
const aside = (text: string | undefined): unknown =>
  text ? html`<p class="quiet">${text}</p>` : nothing;

function tableView({
  title = '',
  cells: [head = [], ...rows],
  links,
  note,
}: Table): TemplateResult {
  const cellOf = (text: string, link: string | undefined): unknown => {
    if (link) return html`<a href=${link} target="_blank" rel="noreferrer">${text}</a>`;
    return BADGES.test(text) ? badge(text) : text;
  };
  const drawn = rows.map((row, at) =>
    row.map((text, column) => cellOf(text, column === row.length - 1 ? links?.[at] : undefined)),
  );
  return html`${heading(title)} ${htmlTable(title, head, drawn)} ${aside(note)}`;
}

export function partView(part: Part): unknown {
  switch (part.type) {
    case 'lead':
      return html`<p class="lead" data-tone=${part.tone ?? nothing}>${part.text}</p>`;
    case 'heading':
      return heading(part.text);
    case 'text':
      return html`<p>${part.text}</p>`;
    case 'aside':
      return aside(part.text);
    case 'code':
      return html`<pre class="command" tabindex="0">${part.text}</pre>`;
    case 'warnings':
      return part.warnings.map(({ code, message }) =>
        notice('warning', `Warning (${code}):`, message),
      );
    case 'findings':
      return html`<ul class="findings">
        ${part.findings.map((finding) => html`<li>${finding}</li>`)}
      </ul>`;
    case 'table':
      return tableView(part);
    // It has a chart in its place.
    case 'curve':
      return html``;
    case 'gap':
      return html`${heading(part.table.title)}
      ${chart(lineChart, gapLines(part.gap, part.minDifference, mostTicks()))}
      ${aside("A band joins the levels' 95% intervals.")}`;
    case 'chart':
      return html`${heading(part.title)} ${aside(part.note)} ${chart(drawChart, part.drawing)}`;
    case 'memory':
      return memoryPicture(part.cells, part.host);
    case 'details':
      return html`<details>
        <summary>${part.title}</summary>
        ${part.tables.map(tableView)}
      </details>`;
  }
}

export const resultView = (result: Result, barMax?: number): TemplateResult =>
  html`${layOutResult(result, barMax).map(partView)}
  ${aside('host' in result && !('hosts' in result) ? `Measured on ${result.host.name}.` : undefined)}`;
