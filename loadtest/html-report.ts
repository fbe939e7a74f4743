import { toHtml } from '../lib/charts/html.js';
import { barChart, CHART_CSS, lineChart } from '../lib/charts/index.js';
import { compact, formatMs, significant } from '../lib/jobs/format.js';
import type { Moment } from './recorder.js';
import type { LoadReport } from './report.js';
import { checkTable, cleanTable, coreTable, outcomeTable, phaseTable } from './tables.js';

const MOST_MARKERS = 4;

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

function plots({ timeline, starts, phases, pairs }: LoadReport): Record<string, string> {
  const markers =
    pairs.length > 0 || starts.length > MOST_MARKERS || starts.length < 2
      ? []
      : starts.map(({ second, name }) => ({ x: second, label: name }));
  const xDomain: [number, number] = [0, timeline.at(-1)!.second];
  const overTime = (
    title: string,
    format: (value: number) => string,
    keys: Record<string, keyof Moment>,
  ): string =>
    toHtml(lineChart, {
      title,
      xAxis: 'seconds',
      yAxis: title,
      format,
      markers,
      xDomain,
      xFormat: (second) => String(Math.round(second * 10) / 10),
      series: Object.entries(keys).map(([name, key]) => ({
        name,
        points: timeline.map((moment) => ({ x: moment.second, y: moment[key] })),
      })),
    });
  const bars = phases.map(({ name, okPerSecond }) => ({ label: name, value: okPerSecond }));
  return {
    ...(phases.length > 1 && {
      'Good jobs a second': toHtml(barChart, {
        title: 'Good jobs a second',
        axis: 'jobs a second',
        format: compact,
        bars,
      }),
    }),
    'Latency over time': overTime('latency', formatMs, { p99: 'p99Ms', median: 'p50Ms' }),
    'Answers over time': overTime('requests a second', significant, {
      'not ok': 'notOkPerSecond',
      ok: 'okPerSecond',
    }),
  };
}

function slowestTable({ slowest }: LoadReport): string {
  const rows = slowest.map(({ latencyMs, phase, outcome, jobId = '–', traceUrl = '' }) => [
    ...[formatMs(latencyMs), phase, outcome, String(jobId)].map(escape),
    // The address comes from the service under test.
    /^https?:\/\//.test(traceUrl) ? `<a href="${escape(traceUrl)}">Jaeger</a>` : '–',
  ]);
  return markupTable([['latency', 'phase', 'outcome', 'job', 'trace'], ...rows]);
}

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
    'Slowest requests': slowestTable(report),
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
