import type { LoadReport } from '../../result/load-report.js';
import { toHtml } from '../charts/html.js';
import { CHART_CSS, drawChart } from '../charts/index.js';
import { layOutResult } from '../layout/layout.js';
import type { Part, Table } from '../layout/model.js';

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0.5rem; font-size: 1.1rem; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 0.25rem 0.75rem 0.25rem 0; border-bottom: 1px solid #8884; text-align: left; }
.warning, .lead { padding: 0.5rem 0.75rem; border-left: 4px solid #d9a21f; background: #d9a21f22; }
.lead { border-color: #888; background: #8882; font-weight: 600; }
.good { border-color: #13866f; background: #13866f22; }
.bad { border-color: #c23a5b; background: #c23a5b22; }`;

const escape = (text: string): string =>
  text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

const heading = (title: string | undefined): string => (title ? `<h2>${escape(title)}</h2>` : '');

function htmlTableOf({ title, cells: [head = [], ...rows], links }: Table): string {
  const cellOf = (text: string, link?: string): string =>
    `<td>${link ? `<a href="${escape(link)}">${escape(text)}</a>` : escape(text)}</td>`;
  const lines = [
    head.map((name) => `<th>${escape(name)}</th>`),
    ...rows.map((row, at) =>
      row.map((text, column) => cellOf(text, column === row.length - 1 ? links?.[at] : undefined)),
    ),
  ];
  return `${heading(title)}<div class="table"><table>${lines.map((cells) => `<tr>${cells.join('')}</tr>`).join('')}</table></div>`;
}

function htmlOf(part: Part): string {
  switch (part.type) {
    case 'lead':
      return `<p class="lead ${part.tone ?? ''}">${escape(part.text)}</p>`;
    case 'warnings':
      return part.warnings
        .map(({ message }) => `<p class="warning">${escape(message)}</p>`)
        .join('');
    case 'findings':
      return `<ul>${part.findings.map((finding) => `<li>${escape(finding)}</li>`).join('')}</ul>`;
    case 'table':
      return htmlTableOf(part);
    case 'chart':
      return heading(part.title) + toHtml(drawChart, part.drawing);
    default:
      return 'text' in part ? `<p>${escape(part.text)}</p>` : '';
  }
}

/** One file, with no script and nothing fetched. */
export const htmlReport = (report: LoadReport): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Load test: ${escape(report.scenario)}</title>
<style>${STYLE}${CHART_CSS}</style>
<h1>Load test: ${escape(report.scenario)}</h1>
${layOutResult(report).map(htmlOf).join('\n')}
<p><small>${escape(report.startedAt)}</small></p>
</html>
`;
