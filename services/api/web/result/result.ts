import { html, nothing, type TemplateResult } from 'lit-html';
import { barChart, heatMap } from '../../../../lib/report/charts/index.js';
import {
  compact,
  coreName,
  formatCount,
  formatMs,
  formatPercent,
  formatRate,
  significant,
} from '../../../../lib/text/format.js';
import type {
  LatencyResult,
  LessonResult,
  Result,
  RunResult,
} from '../../../../lib/result/results.js';
import { describeCleanRate, describeHost, describeTotal } from '../../../../lib/report/wording.js';
import { badge, chart, notice, htmlTable } from '../parts.js';
import { comparisonChart, comparisonDetails } from './comparison.js';
import { loadDetails, loadSummary } from './load.js';
import { memoryPicture } from './memory.js';
import { runTimeline } from './timeline.js';

function runResultView(result: RunResult): TemplateResult {
  const { threads, hosts, host, opsPerSecond, elapsedMs, overlap } = result;
  const bars = hosts
    ? hosts.flatMap((one, tone) =>
        one.cores.map((core) => ({
          label: `${one.host}, ${coreName(core.cpu)}`,
          value: core.opsPerSecond,
          tone,
        })),
      )
    : threads.map(({ thread, cpu, cpuShare, opsPerSecond: value }) => ({
        label: `thread ${thread}, ${coreName(cpu)}${cpuShare === null ? '' : `, ${formatPercent(cpuShare)} CPU share`}`,
        value,
      }));
  return html`<p class="lead">${describeTotal(result)}</p>
    <p>
      ${formatRate(opsPerSecond)} in all, over ${formatMs(elapsedMs)}, with
      ${formatPercent(overlap)} overlap. ${describeCleanRate(result)}This is one run: a comparison
      gives intervals.
    </p>
    ${chart(barChart, { title: 'Throughput', axis: `operations a second, each ${hosts ? 'core' : 'thread'} alone`, format: compact, bars })}
    ${hosts ? nothing : memoryPicture([{ name: 'This run', offsets: threads.map(({ offset }) => offset) }], host)}
    <h2>Timeline</h2>
    ${runTimeline(result)}`;
}

const latencyView = ({ cpus, roundTripNs }: LatencyResult): TemplateResult | typeof nothing =>
  cpus.length === 0
    ? nothing
    : chart(heatMap, {
        title: 'Round trips between cores',
        axis: 'core',
        labels: cpus.map(String),
        values: roundTripNs,
        format: (ns) => `${significant(ns)} ns`,
      });

const lessonView = ({ cases }: LessonResult): TemplateResult =>
  htmlTable(
    'Versions',
    ['version', 'role', 'faults', 'chances'],
    cases.map(({ name, role, faults, chances }) => [
      name,
      badge(role),
      formatCount(faults),
      formatCount(chances),
    ]),
  );

function figures(result: Result, barMax: number | undefined): unknown {
  switch (result.kind) {
    case 'compare':
      return comparisonChart(result, barMax);
    case 'fleet': {
      const most = Math.max(
        ...result.hosts.flatMap(({ variants }) => variants.map(({ high }) => high)),
      );
      return result.hosts.map(
        (one) =>
          html`<h2>${one.host.name}</h2>
            <p class="quiet">${describeHost(one.host)}</p>
            ${comparisonChart(one, most)}`,
      );
    }
    case 'run':
      return runResultView(result);
    case 'latency':
      return latencyView(result);
    case 'load':
      return loadSummary(result);
    case 'lesson':
      return lessonView(result);
  }
}

/** Warnings come before any figure. */
export const resultView = (result: Result, barMax?: number): TemplateResult =>
  html`${result.warnings.map(({ code, message }) => notice('warning', `Warning (${code}):`, message))}
  ${figures(result, barMax)}
  ${
    'findings' in result
      ? html`<ul class="findings">
          ${result.findings.map((finding) => html`<li>${finding}</li>`)}
        </ul>`
      : nothing
  }
  ${result.kind === 'compare' ? comparisonDetails(result) : nothing}
  ${result.kind === 'load' ? loadDetails(result) : nothing}
  ${'host' in result && !('hosts' in result) ? html`<p class="quiet">Measured on ${result.host.name}: ${describeHost(result.host)}.</p>` : nothing}`;
