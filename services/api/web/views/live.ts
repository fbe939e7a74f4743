import { html, nothing, type TemplateResult } from 'lit-html';
import { lineChart, type Series } from '../../../../lib/report/charts/index.js';
import { ServiceError } from '../../../../lib/client/client.js';
import { compact, coreName, formatCount, formatRate } from '../../../../lib/text/format.js';
import type { LiveSample } from '../../../../lib/result/job.js';
import { chart, notice, tiles } from '../parts.js';
import { service } from '../service.js';
import { pause, type View } from '../view.js';

const WINDOW_SECONDS = 60;
const RECONNECT_MS = 1000;
/** A connection can die with no word. Samples come every second, or every two while Redis is away. */
const SILENCE_MS = 6000;

/** By fetch, since EventSource cannot send the token. */
async function* liveSamples(signal: AbortSignal): AsyncGenerator<LiveSample> {
  const silence = new AbortController();
  const watchdog = (): number => window.setTimeout(() => silence.abort(), SILENCE_MS);
  let timer = watchdog();
  const response = await service().fetch('/v1/live', {
    signal: AbortSignal.any([signal, silence.signal]),
  });
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', read = await reader.read(); !read.done; read = await reader.read()) {
    clearTimeout(timer);
    timer = watchdog();
    const events = (rest + read.value).split('\n\n');
    rest = events.pop()!;
    for (const event of events) yield JSON.parse(event.slice('data:'.length)) as LiveSample;
  }
}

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

export const live: View = async ({ show, signal }) => {
  let samples: LiveSample[] = [];
  const draw = (status: string): void =>
    show(
      html`<h1>Live</h1>
        <p class="quiet">
          <span role="status">${status}</span> Start a <a href="#/load">load test</a> to see it
          move. Drawing takes some CPU: watch from another machine if the figures matter.
        </p>
        ${samples.length > 0 ? plots(samples) : nothing}`,
    );
  draw('Connecting…');
  while (!signal.aborted) {
    try {
      for await (const sample of liveSamples(signal)) {
        samples = [
          ...samples.filter((one) => secondsOf(sample) - secondsOf(one) <= WINDOW_SECONDS),
          sample,
        ];
        if (!document.hidden) draw('Connected.');
      }
    } catch (error) {
      if (error instanceof ServiceError && [401, 403].includes(error.status)) throw error;
    }
    // Marks the gap, so that no line is drawn across it.
    if (samples.length > 0) samples.push({ ...samples.at(-1)!, queueDepth: null });
    show(
      html`<h1>Live</h1>
        ${notice('warning', 'The connection was lost.', 'Reconnecting…')}`,
    );
    await pause(RECONNECT_MS);
  }
};
