import { html, nothing, type TemplateResult } from 'lit-html';
import { differencesOf, titleOf } from '../../../../lib/report/jobs.js';
import { shareScales } from '../../../../lib/report/layout/scales.js';
import type { Job } from '../../../../lib/result/job.js';
import type { Host } from '../../../../lib/result/results.js';
import { formatDateTime, htmlTable, notice } from '../parts.js';
import { outcomeView, layOutJob } from '../result/result.js';
import type { View } from '../visit.js';
import { jobPath } from './job.js';

/** Empty where the result does not say, as in a load test. */
function hostsOf({ result }: Job): string {
  if (!result || result.kind === 'load') return '';
  const hosts = 'hosts' in result && result.hosts ? result.hosts : [result as { host: Host }];
  const names = hosts.map(({ host }) => (typeof host === 'string' ? host : host.name));
  return names.sort().join(', ');
}

function differences(jobs: Job[]): TemplateResult {
  const rows = differencesOf(jobs.map(({ spec }) => spec));
  if (rows.length === 0) return html`<p>Their specs are the same.</p>`;
  const cells = rows.map((row) => row.map((text) => html`<span class="prose">${text}</span>`));
  return htmlTable('What differs', ['their specs differ in', 'first', 'second'], cells);
}

export const sideBySide: View = async (visit) => {
  const [left, right] = visit.params;
  const jobs = await Promise.all([left, right].map((id) => visit.read<Job>(jobPath(id))));
  const reports = shareScales(jobs.map(layOutJob));
  const [first, second] = jobs.map(hostsOf);
  const column = (one: Job, at: number): TemplateResult =>
    html`<section>
      <h2><a href="#/jobs/${one.id}">${titleOf(one)}</a></h2>
      <p class="quiet">${formatDateTime(one.createdAt)}</p>
      ${outcomeView(one, reports[at]!)}
    </section>`;
  visit.show(
    () =>
      html`<h1>Side by side</h1>
        <p class="quiet">
          Charts with the same unit share a scale. These jobs ran at different times, so a small gap
          between them may be the machine's drift.
        </p>
        ${first && second && first !== second ? notice('warning', 'The hosts differ:', `${first} against ${second}. That alone can explain a gap.`) : nothing}
        ${differences(jobs)}
        <div class="columns">${jobs.map(column)}</div>`,
  );
};
