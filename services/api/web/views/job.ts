import { html, nothing, type TemplateResult } from 'lit-html';
import { hasEnded, POLL_SECONDS } from '../../../../lib/client/client.js';
import { titleOf } from '../../../../lib/report/jobs.js';
import { describeProgress } from '../../../../lib/report/wording.js';
import type { Job } from '../../../../lib/result/job.js';
import { Controls } from '../forms/controls.js';
import { badge, formatDateTime } from '../parts.js';
import { liveLoadView } from '../result/load.js';
import { nextSteps, takeaway } from '../result/next-steps.js';
import { outcomeView, layOutJob } from '../result/result.js';
import type { View } from '../visit.js';

export const jobPath = (id = ''): string => `/v1/jobs/${encodeURIComponent(id || 'none')}`;

/** A load test's report is long, so its trace is offered at the top as well. */
const traceLink = ({ traceUrl, result }: Job): unknown =>
  traceUrl && result?.kind === 'load'
    ? html`· <a href=${traceUrl} target="_blank" rel="noreferrer">See this test in Jaeger</a>`
    : nothing;

// A bar with no value is animated, and a browser on the same machine would take a core to draw it.
const underWay = (now: Job, controls: Controls): TemplateResult =>
  html`<progress
      aria-label="Progress"
      max=${now.progress?.total ?? 1}
      value=${now.progress?.done ?? 0}
    ></progress>
    <div class="actions">
      ${controls.button('Cancel', (service) => service.cancel(now.id))}
      <span role="status">${describeProgress(now)}</span>
    </div>
    ${now.progress ? liveLoadView(now.progress) : nothing}`;

const ended = (now: Job, controls: Controls): TemplateResult =>
  html`${nextSteps(now, controls)} ${outcomeView(now, layOutJob(now))} ${takeaway(now)}`;

export const job: View = async (visit) => {
  const [path, controls] = [jobPath(visit.params[0]), new Controls(visit)];
  let now = await visit.read<Job>(path);
  visit.show(
    () =>
      html`<h1>${titleOf(now)}</h1>
        <p class="quiet">${badge(now.state)} ${formatDateTime(now.createdAt)} ${traceLink(now)}</p>
        ${(hasEnded(now) ? ended : underWay)(now, controls)}`,
  );
  const news = (): string => JSON.stringify([now.state, now.progress]);
  while (!hasEnded(now)) {
    const drawn = news();
    await visit.pause(0);
    now = await visit.read<Job>(`${path}?wait=${POLL_SECONDS}`);
    // Drawing takes time from the cores.
    if (news() !== drawn) visit.redraw();
  }
};
