import { html, nothing } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import { formatRate, formatRatio } from '../../../../lib/jobs/format.js';
import type { Job, JobPage } from '../../../../lib/jobs/job.js';
import { verdictOf } from '../../../../lib/jobs/wording.js';
import { badge, errorNotice, table, timeOf, titleOf } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';

function gistOf({ result, error }: Job): string {
  if (!result) return error?.code ?? '';
  const doubt =
    result.warnings.length > 0
      ? ` (⚠ ${[...new Set(result.warnings.map(({ code }) => code))].join(', ')})`
      : '';
  if (result.kind === 'run') return formatRate(result.opsPerSecond) + doubt;
  const [pair] = result.kind === 'compare' && result.pairs.length === 1 ? result.pairs : [];
  return (pair ? `${pair.b}: ${formatRatio(pair.ratio)}, ${verdictOf(pair)}` : '') + doubt;
}

export const history: View = async ({ show, signal }) => {
  let { jobs, next } = await service().json<JobPage>('/v1/jobs', { signal });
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
    html`<a href="#/jobs/${one.id}">${titleOf(one)}</a>`,
    badge(one.state),
    gistOf(one),
    timeOf(one.createdAt),
  ];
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
      ${table('Jobs', ['choose', 'job', 'state', 'result', 'submitted'], jobs.map(row))}
      ${errorNotice(refusal)}
      ${next === null ? nothing : html`<button @click=${more}>Older jobs</button>`}`;
  const draw = (): void =>
    show(
      html`<h1>History</h1>
        ${jobs.length > 0 ? list() : html`<p>No jobs yet. <a href="#/">Run one.</a></p>`}`,
    );
  draw();
};
