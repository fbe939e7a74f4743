import { html, nothing, type TemplateResult } from 'lit-html';
import { lineChart, type Series } from '../../../../lib/report/charts/index.js';
import { compact, coreName, formatCount, formatRate } from '../../../../lib/text/format.js';
import type { LiveSample } from '../../../../lib/result/job.js';
import { chart, notice, tiles } from '../parts.js';
import { sleep } from '../status.js';
import type { View } from '../visit.js';

const WINDOW_SECONDS = 60;
const SAMPLE_MS = 1000;
/** No line is drawn across a longer silence. */
const GAP_SECONDS = 4;

const secondsOf = ({ at }: LiveSample): number => Date.parse(at) / 1000;

function plots(samples: LiveSample[]): TemplateResult {
  const latest = samples.at(-1)!;
  const series = (name: string, read: (sample: LiveSample) => number | undefined): Series => ({
    name,
    points: samples.map((sample) => ({
      x: secondsOf(sample) - secondsOf(latest),
      y: sample.queueDepth === null ? null : (read(sample) ?? null),
    })),
  });
  const plot = (title: string, yAxis: string, lines: Series[], height: number): TemplateResult =>
    chart(lineChart, {
      title,
      yAxis,
      series: lines,
      height,
      xAxis: 'seconds ago',
      xDomain: [-WINDOW_SECONDS, 0],
      xFormat: (x) => String(Math.abs(Math.round(x))),
      format: compact,
    });
  const hostPlot = (host: string): TemplateResult => {
    const lines = latest.cores
      .filter((core) => core.host === host)
      .map(({ cpu }) =>
        series(
          coreName(cpu),
          ({ cores }) => cores.find((core) => core.host === host && core.cpu === cpu)?.opsPerSecond,
        ),
      );
    return html`<h2>Cores of ${host}</h2>
      ${plot(`Per-core throughput of ${host}`, 'op/s on each core, idle time included', lines, 240)}`;
  };
  const known = (value: string): string => (latest.queueDepth === null ? '–' : value);
  const total = latest.cores.reduce((rate, core) => rate + core.opsPerSecond, 0);
  return html`${tiles({
      'all cores': known(formatRate(total)),
      'jobs a second': known(compact(latest.jobsPerSecond)),
      'queue depth': known(formatCount(latest.queueDepth ?? 0)),
    })}
    ${latest.queueDepth === null ? notice('error', 'Redis is away.', 'Figures resume when it is back.') : nothing}
    ${latest.queueDepth !== null && latest.cores.length === 0 ? notice('warning', 'No worker is running.', 'Jobs wait in the queue.') : nothing}
    ${[...new Set(latest.cores.map(({ host }) => host))].map(hostPlot)}
    <div class="columns">
      <section>
        <h2>Job rate</h2>
        ${plot('Job rate', 'jobs ended a second', [series('jobs', (one) => one.jobsPerSecond)], 180)}
      </section>
      <section>
        <h2>Queue depth</h2>
        ${plot('Queue depth', 'jobs not yet ended', [series('depth', (one) => one.queueDepth!)], 180)}
      </section>
    </div>`;
}

/** It polls, since a browser has six connections to a site and each tab's stream would keep one. */
export const live: View = async (visit) => {
  let samples: LiveSample[] = [];
  visit.show(
    () =>
      html`<h1>Live</h1>
        <p class="quiet">
          Start a <a href="#/load">load test</a> to see it move. Drawing takes some CPU: watch from
          another machine if the figures matter.
        </p>
        ${samples.length > 0 ? plots(samples) : html`<p role="status">Measuring…</p>`}`,
  );
  // A hidden tab goes on, so that it has the last minute when it is shown.
  for (; ; await sleep(SAMPLE_MS)) {
    const sample = await visit.read<LiveSample>('/v1/live/latest');
    const ageOf = (one: LiveSample): number => secondsOf(sample) - secondsOf(one);
    const last = samples.at(-1);
    if (last && ageOf(last) > GAP_SECONDS) samples.push({ ...last, queueDepth: null });
    samples = [...samples.filter((one) => ageOf(one) <= WINDOW_SECONDS), sample];
    if (!document.hidden) visit.redraw();
  }
};
