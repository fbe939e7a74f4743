// Small pieces that several views use.
import { html, nothing, type TemplateResult } from 'lit-html';
import type { Canvas } from '../../../lib/report/charts/index.js';
import { plural } from '../../../lib/text/format.js';
import type { Job } from '../../../lib/result/job.js';
import { NEEDS } from '../../../lib/spec/needs.js';
import { shapeInWords } from '../../../lib/spec/shape.js';
import { layoutOf, type WorkloadSpec } from '../../../lib/spec/spec.js';

/** Draws its chart again whenever its width changes. */
class ChartBox extends HTMLElement {
  #draw: ((canvas: Canvas) => HTMLElement) | undefined;
  #width = 0;
  readonly #observer = new ResizeObserver(() => {
    if (this.clientWidth !== this.#width) requestAnimationFrame(() => this.#render());
  });

  set draw(draw: (canvas: Canvas) => HTMLElement) {
    this.#draw = draw;
    this.#render();
  }

  connectedCallback(): void {
    this.#observer.observe(this);
  }

  disconnectedCallback(): void {
    this.#observer.disconnect();
  }

  #render(): void {
    this.#width = this.clientWidth;
    if (this.#draw && this.#width > 0)
      this.replaceChildren(this.#draw({ document, width: this.#width }));
  }
}
customElements.define('chart-box', ChartBox);

export const chart = <Options>(
  draw: (options: Options, canvas: Canvas) => HTMLElement,
  options: Options,
): TemplateResult =>
  html`<chart-box .draw=${(canvas: Canvas) => draw(options, canvas)}></chart-box>`;

/** It scrolls sideways on a phone, so it must take the keyboard's focus. */
export const htmlTable = (label: string, head: string[], rows: unknown[][]): TemplateResult =>
  html`<div class="scroll" role="region" aria-label=${label} tabindex="0">
    <table>
      <thead>
        <tr>
          ${head.map((name) => html`<th scope="col">${name}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (cells) =>
            html`<tr>
              ${cells.map((cell) => html`<td>${cell}</td>`)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;

/** A few large figures, by their names. */
export const tiles = (figures: Record<string, string>): TemplateResult =>
  html`<dl class="tiles">
    ${Object.entries(figures).map(
      ([name, value]) =>
        html`<div>
          <dt>${name}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;

export const notice = (tone: 'warning' | 'error', title: string, text: unknown): TemplateResult =>
  html`<div class="notice ${tone}" role="alert"><strong>${title}</strong> ${text}</div>`;

export const errorNotice = (message: string | undefined): TemplateResult | typeof nothing =>
  message ? notice('error', 'That did not work:', message) : nothing;

export const badge = (word: string): TemplateResult =>
  html`<span class="badge" data-word=${word}>${word}</span>`;

export const formatDateTime = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

/** Only a shape that they all have. */
function shapeSuffix(specs: WorkloadSpec[]): string {
  const [shape, ...others] = new Set(specs.map((spec) => shapeInWords(spec)));
  return shape && others.length === 0 ? `, ${shape}` : '';
}

export function titleOf({ preset, spec }: Job): string {
  if (preset) return preset;
  if (spec.kind === 'compare' && spec.needs)
    return `advice: ${NEEDS[spec.needs].is}${spec.across ? `, across ${spec.across}` : ''}`;
  if (spec.kind === 'compare')
    return spec.variants.map(({ name }) => name).join(' vs ') + shapeSuffix(spec.variants);
  if (spec.kind === 'load') {
    const name = typeof spec.scenario === 'string' ? spec.scenario : spec.scenario.name;
    return typeof name === 'string' ? `load test: ${name}` : 'load test';
  }
  if (spec.kind === 'lesson') return spec.lesson;
  if (spec.kind === 'fault') return spec.fault;
  return spec.kind === 'latency'
    ? 'core latency'
    : `${spec.kind}: ${spec.strategy}, ${spec.kind === 'redis' ? plural(spec.clients, 'client') : layoutOf(spec)}${shapeSuffix([spec])}`;
}
