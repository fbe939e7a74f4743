import { html, nothing } from 'lit-html';
import type { JobPage, ScenarioInfo } from '../../../../lib/result/job.js';
import { LIMITS } from '../../../../lib/spec/limits.js';
import { errorNotice, htmlTable } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';
import { JOB_COLUMNS, jobCells } from './job-rows.js';
import { urlForm } from './url-form.js';

const lengthOf = (seconds: number): string =>
  seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;

export const loadView: View = async ({ show, signal }) => {
  const [{ scenarios, allowedTargets }, { jobs }] = await Promise.all([
    service().json<{ scenarios: ScenarioInfo[]; allowedTargets: string[] }>('/v1/scenarios', {
      signal,
    }),
    service().json<JobPage>(`/v1/jobs?kind=load&limit=${LIMITS.pageSize}`, { signal }),
  ]);
  /** It shows beside what was pressed: a card, or the form. */
  let refusal: { card?: string; form?: string } = {};
  const fields = { shards: '', timeScale: '' };

  const refuse = ({ message }: Error, isOfCard = false): void => {
    refusal = isOfCard ? { card: message } : { form: message };
    draw();
  };
  const start = (scenario: string | object): void =>
    void service()
      .submit({
        kind: 'load',
        scenario,
        shards: fields.shards || undefined,
        timeScale: fields.timeScale || undefined,
      })
      .then(
        ({ id }) => (location.hash = `#/jobs/${id}`),
        (error: Error) => refuse(error, typeof scenario === 'string'),
      );
  const card = ({ name, description, seconds }: ScenarioInfo) =>
    html`<button class="card" @click=${() => start(name)}>
      <strong>${name}</strong><span>${description}. About ${lengthOf(seconds)}.</span>
    </button>`;
  const field = (name: keyof typeof fields, label: string) =>
    html`<label
      >${label}<input
        inputmode="decimal"
        placeholder="1"
        @input=${({ target }: Event) => (fields[name] = (target as HTMLInputElement).value.trim())}
    /></label>`;
  const past = () =>
    html`<h2>Past tests</h2>
      ${htmlTable('Load tests', JOB_COLUMNS, jobs.map(jobCells))}`;
  const draw = (): void =>
    show(
      html`<h1>Load tests</h1>
        <p>
          The workers send a stream of jobs to this service, or requests to yours, and check every
          answer. Tests run one at a time.
        </p>
        <div class="fields">
          ${field('shards', 'Generators that share the load')}
          ${field('timeScale', 'Time scale, for longer or shorter phases')}
        </div>
        <h2>This service</h2>
        <div class="cards">${scenarios.map(card)}</div>
        ${errorNotice(refusal.card)}
        <h2>Your own service</h2>
        ${urlForm(allowedTargets, start, refuse)} ${errorNotice(refusal.form)}
        ${jobs.length > 0 ? past() : nothing}`,
    );
  draw();
};
