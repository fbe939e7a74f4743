import { html, nothing, type TemplateResult } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { hasEnded } from '../../../lib/client/client.js';
import type { HistoryPage, JobSummary } from '../../../lib/result/job.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import { badge, formatDateTime } from './parts.js';
import type { Visit } from './visit.js';

/** Asking takes a little time from the cores that are being measured, so it is seldom. */
const REFRESH_MS = 2000;
/** Few, since they are read again and again. */
const NEWEST = 10;

/** The jobs from the newest back, kept current. */
export class JobList {
  /** Newest first. */
  jobs: JobSummary[] = [];
  #older: string | null | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly isEnough: (jobs: JobSummary[]) => boolean,
    private readonly kind?: 'load',
  ) {}

  get hasOlder(): boolean {
    return this.#older !== null;
  }

  async readEnough(): Promise<void> {
    while (this.hasOlder && !this.isEnough(this.jobs)) {
      const { jobs, next } = await this.#page(LIMITS.pageSize, this.#older);
      [this.jobs, this.#older] = [[...this.jobs, ...jobs], next];
      this.visit.redraw();
    }
  }

  /** Reads from the newest job back, until all that it has not read again are known to have ended. */
  async #refresh(): Promise<void> {
    const fresh: JobSummary[] = [];
    let [cursor, rest]: [string | null | undefined, JobSummary[]] = [undefined, this.jobs];
    do {
      const { jobs, next } = await this.#page(cursor ? LIMITS.pageSize : NEWEST, cursor);
      fresh.push(...jobs);
      cursor = next;
      const ids = new Set(jobs.map(({ id }) => id));
      rest = rest.slice(rest.findLastIndex(({ id }) => ids.has(id)) + 1);
    } while (cursor !== null && (rest.length === this.jobs.length || !rest.every(hasEnded)));
    if (cursor === null) rest = [];
    if (rest.length === 0) this.#older = cursor;
    this.jobs = [...fresh, ...rest];
  }

  /** Until the user leaves. `alsoRead` keeps the rest of the view current. */
  async follow(alsoRead?: () => Promise<unknown>): Promise<never> {
    for (;;) {
      await this.visit.pause(REFRESH_MS);
      await Promise.all([this.#refresh().then(() => this.readEnough()), alsoRead?.()]);
      this.visit.redraw();
    }
  }

  #page(limit: number, cursor: string | null | undefined): Promise<HistoryPage> {
    const query = [
      `limit=${limit}`,
      cursor && `cursor=${cursor}`,
      this.kind && `kind=${this.kind}`,
    ];
    return this.visit.read(`/v1/history?${query.filter(Boolean).join('&')}`);
  }
}

const entry = (job: JobSummary): TemplateResult =>
  html`<div>
    <a href="#/jobs/${job.id}">${job.title}</a> ${badge(job.state)}
    <span class="quiet">${formatDateTime(job.createdAt)}</span>
    <p>
      ${job.answer}${job.warnings.length > 0 ? ` (⚠ ${job.warnings.join(', ')})` : ''}
      ${job.hasDump ? html`<a href="#/jobs/${job.id}">See its thread dump</a>` : nothing}
    </p>
  </div>`;

/** Keyed, so that the keyboard's focus stays with its job when new ones come in above it. */
export const jobRows = (jobs: JobSummary[], tick?: (job: JobSummary) => unknown): TemplateResult =>
  html`<ul class="jobs">
    ${repeat(
      jobs,
      ({ id }) => id,
      (job) => html`<li>${tick?.(job)} ${entry(job)}</li>`,
    )}
  </ul>`;
