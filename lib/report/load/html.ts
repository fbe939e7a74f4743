import { toHtml } from '../charts/html.js';
import { barChart, CHART_CSS, lineChart } from '../charts/index.js';
import type { LoadReport } from '../../result/load-report.js';
import { markersOf, phaseBars, timePlots } from './plots.js';
import {
  checkTable,
  cleanTable,
  coreTable,
  generatorTable,
  outcomeTable,
  phaseTable,
  slowestTable,
} from './tables.js';

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0.5rem; font-size: 1.1rem; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 0.25rem 0.75rem 0.25rem 0; border-bottom: 1px solid #8884; text-align: left; }
.warning, .verdict { padding: 0.5rem 0.75rem; border-left: 4px solid #d9a21f; background: #d9a21f22; }
.passed { border-color: #13866f; background: #13866f22; }
.failed { border-color: #c23a5b; background: #c23a5b22; }`;

const escape = (text: string): string =>
  text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

const row = (cells: string[], tag = 'td'): string =>
  `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`;

const markupTable = ([head = [], ...rows]: string[][]): string =>
  rows.length === 0
    ? ''
    : `<div class="table"><table>${row(head, 'th')}${rows.map((cells) => row(cells)).join('')}</table></div>`;

const table = (rows: string[][]): string => markupTable(rows.map((cells) => cells.map(escape)));

function plots(report: LoadReport): Record<string, string> {
  const bars = phaseBars(report);
  const lines = Object.entries(timePlots(report.timeline, { markers: markersOf(report) }));
  return {
    ...(report.phases.length > 1 && { [bars.title]: toHtml(barChart, bars) }),
    ...Object.fromEntries(lines.map(([title, plot]) => [title, toHtml(lineChart, plot)])),
  };
}

const traceLink = (url: string): string => `<a href="${escape(url)}">Jaeger</a>`;

/** One file, with no script and nothing fetched. */
export function htmlReport(report: LoadReport): string {
  const { scenario, description = '', url, startedAt, passed, findings, warnings } = report;
  const sections = {
    'What clients saw': table(phaseTable(report)),
    ...plots(report),
    'Per-core throughput': table(coreTable(report)),
    'Clean time': table(cleanTable(report)),
    Outcomes: table(outcomeTable(report)),
    Thresholds: table(checkTable(report)),
    Generators: table(generatorTable(report)),
    'Slowest requests': markupTable(slowestTable(report, escape, traceLink)),
  };
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Load test: ${escape(scenario)}</title>
<style>${STYLE}${CHART_CSS}</style>
<h1>Load test: ${escape(scenario)}</h1>
<p>${escape(description)}<br><small>${escape(url)}, ${startedAt}</small></p>
<p class="verdict ${passed ? 'passed' : 'failed'}"><b>${passed ? 'Passed' : 'Failed'}.</b> ${findings.map(escape).join(' ')}</p>
${warnings.map(({ message }) => `<p class="warning">${escape(message)}</p>`).join('\n')}
${Object.entries(sections)
  .map(([title, body]) => body && `<h2>${title}</h2>\n${body}`)
  .join('\n')}
</html>
`;
}
