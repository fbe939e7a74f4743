// Draws a job's outcome, and a report's parts.
import { html, nothing, type TemplateResult } from 'lit-html';
import { drawChart } from '../../../../lib/report/charts/index.js';
import { layOutResult } from '../../../../lib/report/layout/layout.js';
import type { Part, Table } from '../../../../lib/report/layout/model.js';
import type { Job } from '../../../../lib/result/job.js';
import { badge, chart, copyable, htmlTable, notice } from '../parts.js';
import { memoryPicture } from './memory.js';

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
      return copyable(part.text);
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

export const layOutJob = ({ result }: Job): Part[] => (result ? layOutResult(result) : []);

/** What became of a job that has ended. */
export function outcomeView({ result, error, retriedAfter }: Job, report: Part[]): TemplateResult {
  const trace = error?.dump ?? error?.stack;
  const host = result && 'host' in result && !('hosts' in result) ? result.host : undefined;
  return html`${retriedAfter && result ? notice('warning', 'It was retried, after:', retriedAfter.message) : nothing}
  ${error ? notice('error', `It failed (${error.code}):`, error.message) : nothing}
  ${heading(error?.dump && 'Thread dump')} ${trace ? copyable(trace) : nothing}
  ${report.map(partView)} ${aside(host && `Measured on ${host.name}.`)}
  ${aside(result || error ? undefined : 'There is no result.')}`;
}
