import { html, nothing, type TemplateResult } from 'lit-html';
import { barChart, lineChart, type LineChart } from '../../../../lib/report/charts/index.js';
import { formatMs, significant } from '../../../../lib/text/format.js';
import type { Progress } from '../../../../lib/result/job.js';
import type { LoadReport } from '../../../../lib/result/load-report.js';
import { markersOf, phaseBars, timePlots } from '../../../../lib/report/load/plots.js';
import {
  checkTable,
  cleanTable,
  coreTable,
  generatorTable,
  outcomeTable,
  phaseTable,
  slowestTable,
} from '../../../../lib/report/load/tables.js';
import { badge, chart, htmlTable, tiles } from '../parts.js';

const WINDOW_SECONDS = 120;

const section = (title: string, [head = [], ...rows]: unknown[][]): unknown =>
  rows.length === 0
    ? nothing
    : html`<h2>${title}</h2>
        ${htmlTable(title, head as string[], rows)}`;

const plots = (byTitle: Record<string, LineChart>): TemplateResult[] =>
  Object.entries(byTitle).map(
    ([title, plot]) =>
      html`<h2>${title}</h2>
        ${chart(lineChart, { ...plot, height: 200 })}`,
  );

const traceLink = (url: string): TemplateResult =>
  html`<a href=${url} target="_blank" rel="noreferrer">Jaeger</a>`;

/** A test that is running. */
export function liveLoadView({ timeline = [], total }: Progress): unknown {
  const [first, latest] = [timeline[0], timeline.at(-1)];
  if (!first || !latest) return nothing;
  const figures = {
    'ok a second': significant(latest.okPerSecond),
    'not ok a second': significant(latest.notOkPerSecond),
    'p99 latency': latest.p99Ms === null ? '–' : formatMs(latest.p99Ms),
  };
  // A long test shows only its latest moments.
  const from = Math.max(0, Math.floor(first.second) - 1);
  const to = Math.max(latest.second, Math.min(total, from + WINDOW_SECONDS));
  return html`${tiles(figures)} ${plots(timePlots(timeline, { xDomain: [from, to] }))}`;
}

export const loadSummary = (report: LoadReport): TemplateResult =>
  html`<p>${report.description}</p>
    <p>Thresholds: ${badge(report.passed ? 'passed' : 'broken')}</p>
    ${report.phases.length > 1 ? chart(barChart, phaseBars(report)) : nothing}`;

export const loadDetails = (report: LoadReport): TemplateResult =>
  html`${section('What clients saw', phaseTable(report))}
    ${section('Per-core throughput', coreTable(report))}
    ${section('Clean time', cleanTable(report))}
    ${plots(timePlots(report.timeline, { markers: markersOf(report) }))}
    ${section(
      'Slowest requests',
      slowestTable<unknown>(report, (text) => text, traceLink),
    )}
    ${section('Outcomes', outcomeTable(report))} ${section('Thresholds', checkTable(report))}
    ${section('Generators', generatorTable(report))}
    <p class="quiet">The load was sent to ${report.url}.</p>`;
