import { html, nothing, type TemplateResult } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import type { JobSummary } from '../../../../lib/result/job.js';
import { Controls } from '../forms/controls.js';
import { JobList, jobRows } from '../job-list.js';
import type { View } from '../visit.js';

const PAGE = 20;

const KINDS: [string, string][] = [
  ['', 'any'],
  ['compare', 'comparisons'],
  ['load', 'load tests'],
  ['counter,sum,state,redis,latency', 'single runs'],
  ['lesson,fault', 'lessons and faults'],
];
const STATES: [string, string][] = [
  ['', 'any'],
  ['delayed,queued,running', 'not ended'],
  ['completed', 'completed'],
  ['failed', 'failed'],
  ['cancelled', 'cancelled'],
];

export const historyView: View = async (visit) => {
  const controls = new Controls(visit);
  const listIn = (name: string, separator: string | RegExp = ','): string[] =>
    visit.kept(name).value.toLowerCase().split(separator).filter(Boolean);
  const pages = (): number => Number(visit.kept('pages').value) || 1;
  function matching(jobs: JobSummary[]): JobSummary[] {
    const [kinds, states, words] = [listIn('kind'), listIn('state'), listIn('search', /\s/)];
    const allows = (list: string[], one: string): boolean =>
      list.length === 0 || list.includes(one);
    return jobs.filter(({ id, kind, state, title, answer, warnings }) => {
      const text = [title, answer, ...warnings].join(' ').toLowerCase();
      // A short word, such as 4, is in most ids.
      const isFound = (word: string) =>
        text.includes(word) || (word.length > 7 && id.startsWith(word));
      return allows(kinds, kind) && allows(states, state) && words.every(isFound);
    });
  }
  const isEnough = (jobs: JobSummary[]): boolean => matching(jobs).length > pages() * PAGE;
  const list = new JobList(visit, isEnough);

  function page(): TemplateResult {
    const [found, ticked] = [matching(list.jobs), listIn('ticked')];
    const toggle = (id: string): void => {
      const next = ticked.includes(id) ? ticked.filter((one) => one !== id) : [...ticked, id];
      visit.kept('ticked').onChange(next.slice(-2).join());
    };
    const tick = (job: JobSummary): TemplateResult =>
      html`<input
        type="checkbox"
        aria-label="Choose ${job.title}"
        ?disabled=${!job.hasResult}
        .checked=${live(ticked.includes(job.id))}
        @change=${() => toggle(job.id)}
      />`;
    const end = isEnough(list.jobs)
      ? html`<button @click=${() => visit.kept('pages').onChange(String(pages() + 1))}>
          Older jobs
        </button>`
      : html`<p class="quiet" role="status">
          ${list.hasOlder ? 'Looking through older jobs…' : found.length === 0 ? 'No job matches.' : nothing}
        </p>`;
    return html`<div class="fields">
        ${controls.field({ label: 'Search titles and answers', ...visit.kept('search'), isWide: true })}
        ${controls.field({ label: 'Kind', ...visit.kept('kind'), options: KINDS })}
        ${controls.field({ label: 'State', ...visit.kept('state'), options: STATES })}
      </div>
      ${jobRows(found.slice(0, pages() * PAGE), tick)} ${end}
      <div class="actions sticky">
        <button
          class="primary"
          ?disabled=${ticked.length < 2}
          @click=${() => (location.hash = `#/compare/${ticked.join('/')}`)}
        >
          Show side by side
        </button>
        <span class="quiet">${ticked.length} of 2 results ticked</span>
      </div>`;
  }

  await list.readEnough();
  visit.show(
    () =>
      html`<h1>History</h1>
        ${list.jobs.length > 0 ? page() : html`<p>No jobs yet. <a href="#/">Run one.</a></p>`}`,
  );
  await list.follow();
};
