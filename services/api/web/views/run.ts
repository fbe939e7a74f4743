import { html } from 'lit-html';
import type { PresetInfo } from '../../../../lib/result/job.js';
import { adviser } from '../forms/adviser.js';
import { builder } from '../forms/builder.js';
import { Controls, starting } from '../forms/controls.js';
import { cardFace } from '../parts.js';
import type { View } from '../visit.js';

const SECTIONS: [string, string[]][] = [
  ['Comparisons and measurements', ['compare', 'latency', 'state']],
  ['Lessons: broken beside mended', ['lesson']],
  ['Faults, on purpose', ['fault']],
];

export const buildView: View = (visit) => {
  const controls = new Controls(visit);
  visit.show(
    () =>
      html`<h1>Build a comparison</h1>
        ${builder(visit, controls)}`,
  );
};

export const runView: View = async (visit) => {
  const { presets } = await visit.read<{ presets: PresetInfo[] }>('/v1/presets');
  const [ready, advice, built] = [new Controls(visit), new Controls(visit), new Controls(visit)];
  const start = (name: string, request: object, look?: string, face?: unknown) =>
    ready.button(
      name,
      starting(() => request),
      look,
      face,
    );
  const card = ({ name, description }: PresetInfo) =>
    start(name, { preset: name }, 'card', cardFace(name, description));

  visit.show(
    () => html`
      <section class="hero">
        <h1>What does sharing a counter between cores cost?</h1>
        <p>
          Two threads each count in a cell of their own, and should not get in each other's way. If
          the cells lie side by side, they do. Measure by how much on this machine, and see why.
        </p>
        ${start('Measure false sharing', { preset: 'false-sharing' }, 'primary')}
        ${start('Run it as a load test', { kind: 'load', scenario: 'false-sharing' })}
        ${start('From a register to Redis', { preset: 'ladder' })}
        <span class="quiet">They take about 4, 20 and 10 seconds.</span>
      </section>
      <h2>Which counter should I use?</h2>
      <p class="quiet">
        It measures the strategies that meet your need, within about 10 seconds, and chooses one.
      </p>
      ${adviser(visit, advice)}
      ${SECTIONS.map(
        ([title, kinds]) =>
          html`<h2>${title}</h2>
            <div class="cards">
              ${presets.filter(({ spec }) => kinds.includes(spec.kind)).map(card)}
            </div>`,
      )}
      <h2>Build your own comparison</h2>
      ${builder(visit, built)}
    `,
  );
};
