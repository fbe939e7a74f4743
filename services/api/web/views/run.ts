import { html } from 'lit-html';
import type { PresetInfo } from '../../../../lib/result/job.js';
import { errorNotice } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';
import { adviser } from './adviser.js';
import { builder } from './builder.js';

const SECTIONS: [string, string[]][] = [
  ['Comparisons and measurements', ['compare', 'latency', 'state']],
  ['Lessons: broken beside mended', ['lesson']],
  ['Faults, on purpose', ['fault']],
];

type Origin = 'preset' | 'adviser' | 'builder';

export const runView: View = async ({ show, signal }) => {
  const { presets } = await service().json<{ presets: PresetInfo[] }>('/v1/presets', { signal });
  let refusal: { from: Origin; message: string } | undefined;

  const start = (from: Origin, request: object): void =>
    void service()
      .submit(request)
      .then(
        ({ id }) => (location.hash = `#/jobs/${id}`),
        ({ message }: Error) => {
          refusal = { from, message };
          draw();
          document.querySelector('main .notice')?.scrollIntoView({ block: 'nearest' });
        },
      );
  const refusalOf = (from: string) =>
    errorNotice(refusal?.from === from ? refusal.message : undefined);
  const card = ({ name, description }: PresetInfo) =>
    html`<button class="card" @click=${() => start('preset', { preset: name })}>
      <strong>${name}</strong><span>${description}</span>
    </button>`;
  const form = builder(
    (request) => start('builder', request),
    () => draw(),
  );

  const draw = (): void =>
    show(html`
      <section class="hero">
        <h1>What does sharing a counter between cores cost?</h1>
        <p>
          Two threads each count in a cell of their own, and should not get in each other's way. If
          the cells lie side by side, they do. Measure by how much on this machine, and see why.
        </p>
        <button class="primary" @click=${() => start('preset', { preset: 'false-sharing' })}>
          Measure false sharing
        </button>
        <button @click=${() => start('preset', { kind: 'load', scenario: 'false-sharing' })}>
          Run it as a load test
        </button>
        <button @click=${() => start('preset', { preset: 'ladder' })}>
          From a register to Redis
        </button>
        <span class="quiet">They take about 4, 20 and 10 seconds.</span>
      </section>
      ${refusalOf('preset')}
      <h2>Which counter should I use?</h2>
      <p class="quiet">
        It measures the strategies that meet your need, within about 10 seconds, and chooses one.
      </p>
      ${adviser((request) => start('adviser', request))} ${refusalOf('adviser')}
      ${SECTIONS.map(
        ([title, kinds]) =>
          html`<h2>${title}</h2>
            <div class="cards">
              ${presets.filter(({ spec }) => kinds.includes(spec.kind)).map(card)}
            </div>`,
      )}
      <h2>Build your own comparison</h2>
      ${form()} ${refusalOf('builder')}
    `);
  draw();
};
