import { html, nothing, type TemplateResult } from 'lit-html';
import type { ScenarioInfo } from '../../../../lib/result/job.js';
import { Controls, starting, type Action } from '../forms/controls.js';
import { urlForm } from '../forms/url-form.js';
import { JobList, jobRows } from '../job-list.js';
import { cardFace } from '../parts.js';
import type { View } from '../visit.js';

const MOST_TESTS = 20;

const lengthOf = (seconds: number): string =>
  seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;

export const loadView: View = async (visit) => {
  const controls = new Controls(visit);
  const tests = new JobList(visit, (jobs) => jobs.length >= MOST_TESTS, 'load');
  const [{ scenarios, allowedTargets }] = await Promise.all([
    visit.read<{ scenarios: ScenarioInfo[]; allowedTargets: string[] }>('/v1/scenarios'),
    tests.readEnough(),
  ]);

  const given = (name: string): string | undefined => visit.kept(name).value.trim() || undefined;
  const start = (scenario: () => string | object): Action =>
    starting(() => ({
      kind: 'load',
      scenario: scenario(),
      shards: given('shards'),
      timeScale: given('timeScale'),
    }));
  const card = ({ name, description, seconds }: ScenarioInfo): TemplateResult =>
    controls.button(
      name,
      start(() => name),
      'card',
      cardFace(name, `${description}. About ${lengthOf(seconds)}.`),
    );
  const field = (name: string, label: string): TemplateResult =>
    controls.field({
      label,
      ...visit.kept(name),
      about: new RegExp(`^${name} `),
      placeholder: '1',
    });
  const past = (): TemplateResult =>
    html`<h2>Past tests</h2>
      ${jobRows(tests.jobs.slice(0, MOST_TESTS))}
      <p><a href="#/history?kind=load">Search them, or set two side by side</a></p>`;
  visit.show(
    () =>
      html`<h1>Load tests</h1>
        <p>
          The workers send a stream of jobs to this service, or requests to yours, and check every
          answer. Tests run one at a time.
        </p>
        <div class="fields">
          ${field('shards', 'Generators that share the load')}
          ${field('timeScale', 'Time scale of the phases')}
        </div>
        <h2>This service</h2>
        <div class="cards">${scenarios.map(card)}</div>
        <h2>Your own service</h2>
        ${urlForm(visit, controls, allowedTargets, start)}
        ${tests.jobs.length > 0 ? past() : nothing}`,
  );
  await tests.follow();
};
