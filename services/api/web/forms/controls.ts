// Buttons that ask something of the service, and the fields that they send.
import { html, nothing, type TemplateResult } from 'lit-html';
import { ifDefined } from 'lit-html/directives/if-defined.js';
import { live } from 'lit-html/directives/live.js';
import type { ServiceClient } from '../../../../lib/client/client.js';
import type { FieldProblem } from '../../../../lib/spec/input/input-error.js';
import { notice } from '../parts.js';
import { withService } from '../service.js';
import type { Binding, Visit } from '../visit.js';

export type Action = (service: ServiceClient, leaving: AbortSignal) => Promise<unknown>;

export interface FormField extends Binding {
  label: string;
  /** Matches the problems that it shows, each as the API words it: its path, then its message. */
  about?: RegExp;
  /** Makes it a menu. Each is a value, or a value and its label. */
  options?: readonly (string | [string, string])[];
  placeholder?: string;
  isRequired?: boolean;
  isWide?: boolean;
}

/** The keys of requests that got no job. If only the answer was lost, a second try gets that job. */
const unanswered = new Map<string, string>();

/** Starts a job, and goes to its page. The button stays busy until that has opened. */
export const starting =
  (request: () => object): Action =>
  async (service, leaving) => {
    const spec = request();
    const text = JSON.stringify(spec);
    if (!unanswered.has(text)) unanswered.set(text, `page ${Date.now()} ${Math.random()}`);
    service.headers['idempotency-key'] = unanswered.get(text)!;
    const { id } = await service.submit(spec);
    unanswered.delete(text);
    if (leaving.aborted) return;
    location.hash = `#/jobs/${id}`;
    await new Promise((resolve) => addEventListener('hashchange', resolve, { once: true }));
  };

const inFull = ({ field, message }: FieldProblem): string => `${field} ${message}`.trim();

/** The visits that have an action under way. Each takes one at a time. */
const busy = new WeakSet<Visit>();

/** Draw the fields before the buttons: a button shows only the problems that no field has. */
export class Controls {
  #pressed: string | undefined;
  #isWorking = false;
  #problems: FieldProblem[] = [];
  readonly #placed = new WeakSet<FieldProblem>();

  constructor(private readonly visit: Visit) {}

  /** The service reads numbers as text. A browser's number field would turn 1,5 into 15. */
  field({ label, value, onChange, about, options, ...look }: FormField): TemplateResult {
    const own = this.#problems.filter((problem) => about?.test(inFull(problem)));
    for (const problem of own) this.#placed.add(problem);
    const change = ({ target }: Event): void => {
      this.#problems = this.#problems.filter((problem) => !own.includes(problem));
      onChange((target as HTMLInputElement).value);
    };
    const option = (one: string | [string, string]): TemplateResult => {
      const [key, text] = typeof one === 'string' ? [one, one] : one;
      return html`<option value=${key} .selected=${live(key === value)}>${text}</option>`;
    };
    const input = options
      ? html`<select aria-invalid=${own.length > 0} @change=${change}>
          ${options.map(option)}
        </select>`
      : html`<input
          aria-invalid=${own.length > 0}
          placeholder=${ifDefined(look.placeholder)}
          ?required=${look.isRequired}
          .value=${live(value)}
          @input=${change}
        />`;
    return html`<div class="field ${look.isWide ? 'wide' : ''}">
      <label>${label}${input}</label>
      ${own[0] ? html`<small role="alert">${label} ${own[0].message}</small>` : nothing}
    </div>`;
  }

  /** In a form, Enter presses the first of these. `name` tells it from this view's other buttons. */
  button(name: string, action: Action, look = '', content: unknown = name): TemplateResult {
    const isPressed = this.#pressed === name;
    const isWorking = isPressed && this.#isWorking;
    const onClick = (event: MouseEvent): void => {
      event.preventDefault();
      const isFilledIn = (event.currentTarget as HTMLButtonElement).form?.reportValidity() ?? true;
      // A double click's second half may land on the next view.
      if (isFilledIn && event.detail <= 1 && !busy.has(this.visit)) void this.#run(name, action);
    };
    const rest = this.#problems.filter((problem) => isPressed && !this.#placed.has(problem));
    return html`<button
        class=${look}
        aria-busy=${isWorking}
        aria-disabled=${isWorking}
        @click=${onClick}
      >
        ${content}
      </button>
      ${rest.length > 0 ? notice('error', 'That did not work:', rest.map(inFull).join('; ')) : nothing}`;
  }

  /** For when the fields have moved. */
  forgetProblems(): void {
    this.#problems = [];
  }

  async #run(name: string, action: Action): Promise<void> {
    const { visit } = this;
    busy.add(visit);
    [this.#pressed, this.#isWorking, this.#problems] = [name, true, []];
    visit.redraw();
    await withService(visit.signal, (service) => action(service, visit.signal)).catch(
      (error: Error & { problems?: FieldProblem[] }) => {
        const { problems = [], message } = error;
        this.#problems = problems.length > 0 ? problems : [{ field: '', message }];
      },
    );
    busy.delete(visit);
    this.#isWorking = false;
    visit.redraw();
    if (this.#problems.length > 0) this.#bringIntoSight();
  }

  #bringIntoSight(): void {
    const shown = [...document.querySelectorAll('main [role=alert]')].find(({ textContent }) =>
      this.#problems.some(({ message }) => textContent.includes(message)),
    );
    shown?.closest('.field')?.querySelector<HTMLElement>('input, select')?.focus();
    shown?.scrollIntoView({ block: 'nearest' });
  }
}
