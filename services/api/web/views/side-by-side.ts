import { html, nothing } from 'lit-html';
import type { Job } from '../../../../lib/result/job.js';
import { notice, formatDateTime, titleOf } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';
import { outcomeOf } from './job.js';

const hostOf = ({ result }: Job): string =>
  JSON.stringify(result && 'host' in result ? result.host : null);

export const sideBySide: View = async ({ params: [left = '', right = ''], show, signal }) => {
  const jobs = await Promise.all(
    [left, right].map((id) => service().read(id || 'none', 0, signal)),
  );
  // One scale for both, or equal bars would stand for different rates.
  const barMax = Math.max(
    0,
    ...jobs.flatMap(({ result }) =>
      result?.kind === 'compare' && !result.sweep ? result.variants.map(({ high }) => high) : [],
    ),
  );
  const column = (one: Job) =>
    html`<section>
      <h2><a href="#/jobs/${one.id}">${titleOf(one)}</a></h2>
      <p class="quiet">${formatDateTime(one.createdAt)}</p>
      ${outcomeOf(one, barMax)}
    </section>`;
  show(
    html`<h1>Side by side</h1>
      <p class="quiet">
        These ran at different times, so a small gap between them may be the machine's drift.
      </p>
      ${new Set(jobs.map(hostOf)).size > 1 ? notice('warning', 'The hosts differ,', 'which alone can explain a gap.') : nothing}
      <div class="columns">${jobs.map(column)}</div>`,
  );
};
