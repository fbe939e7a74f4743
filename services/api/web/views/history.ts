import { html, nothing } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import type { Job, JobPage } from '../../../../lib/result/job.js';
import { errorNotice, htmlTable, titleOf } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';
import { JOB_COLUMNS, jobCells } from './job-rows.js';

const RECENT_TESTS = 5;

export const history: View = async ({ show, signal }) => {
  const [first, { jobs: tests }] = await Promise.all([
    service().json<JobPage>('/v1/jobs', { signal }),
    // A test's own requests come after it, and would push it many pages back.
    service().json<JobPage>(`/v1/jobs?kind=load&limit=${RECENT_TESTS}`, { signal }),
  ]);
  let { jobs, next } = first;
  let chosen: string[] = [];
  let refusal: string | undefined;

  const more = (): void =>
    void service()
      .json<JobPage>(`/v1/jobs?cursor=${next}`, { signal })
      .then((page) => {
        jobs = [...new Map([...jobs, ...page.jobs].map((one) => [one.id, one])).values()];
        [next, refusal] = [page.next, undefined];
      })
      .catch(({ message }: Error) => (refusal = message))
      .then(draw);
  const toggle = (id: string): void => {
    chosen = chosen.includes(id) ? chosen.filter((one) => one !== id) : [...chosen, id].slice(-2);
    draw();
  };
  const row = (one: Job): unknown[] => [
    one.result
      ? html`<input
          type="checkbox"
          aria-label="Choose ${titleOf(one)}"
          .checked=${live(chosen.includes(one.id))}
          @change=${() => toggle(one.id)}
        />`
      : '',
    ...jobCells(one),
  ];
  const recentTests = () =>
    html`<h2>Latest load tests</h2>
      ${htmlTable('Load tests', ['choose', ...JOB_COLUMNS], tests.map(row))}
      <p><a href="#/load">All load tests</a></p>
      <h2>Every job</h2>`;
  const list = () =>
    html`<div class="actions">
        <button
          ?disabled=${chosen.length < 2}
          @click=${() => (location.hash = `#/compare/${chosen.join('/')}`)}
        >
          Show side by side
        </button>
        <span class="quiet">Tick two results. Each job's link can be shared.</span>
      </div>
      ${tests.length > 0 ? recentTests() : nothing}
      ${htmlTable('Jobs', ['choose', ...JOB_COLUMNS], jobs.map(row))} ${errorNotice(refusal)}
      ${next === null ? nothing : html`<button @click=${more}>Older jobs</button>`}`;
  const draw = (): void =>
    show(
      html`<h1>History</h1>
        ${jobs.length > 0 ? list() : html`<p>No jobs yet. <a href="#/">Run one.</a></p>`}`,
    );
  draw();
};
