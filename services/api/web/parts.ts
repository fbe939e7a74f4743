// Small pieces that several views use.
import { html, type TemplateResult } from 'lit-html';
import type { Canvas } from '../../../lib/report/charts/index.js';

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
    // At once, so that the page has its full height when it scrolls back to its place.
    this.#render();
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

/** By the selection, since a page on plain HTTP has no `navigator.clipboard`. */
function copy({ currentTarget }: Event): void {
  const button = currentTarget as HTMLElement;
  getSelection()!.selectAllChildren(button.previousElementSibling!);
  if (document.execCommand('copy')) button.textContent = 'Copied';
}

/** A command or a program. */
export const copyable = (text: string): TemplateResult =>
  html`<div class="copyable">
    <pre class="command" tabindex="0">${text}</pre>
    <button @click=${copy} @blur=${({ target }: Event) => ((target as Node).textContent = 'Copy')}>
      Copy
    </button>
  </div>`;

export const cardFace = (name: string, description: string): TemplateResult =>
  html`<strong>${name}</strong><span>${description}</span>`;

export const badge = (word: string): TemplateResult =>
  html`<span class="badge" data-word=${word}>${word}</span>`;

export const formatDateTime = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
