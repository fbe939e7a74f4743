import { html, render, type TemplateResult } from 'lit-html';
import { ServiceError } from '../../../lib/client/client.js';
import { withService } from './service.js';
import { showOutage, sleep } from './status.js';

/** If it throws, the page shows why. */
export type View = (visit: Visit) => Promise<void> | void;

/** The text of a field, and what changes it. */
export interface Binding {
  value: string;
  onChange: (value: string) => void;
}

const RETRY_MS = 1000;
/** A connection can die with no word. */
const SILENCE_MS = 8000;
/** No answer, one that was cut short, or one that says to come back. */
const TRANSIENT_STATUSES = [0, 200, 202, 408, 429, 502, 503, 504];

const main = document.querySelector('main')!;

/** A stay on one view, whose address is `#/name/param/…?query`. All that it does ends with `signal`. */
export class Visit {
  readonly name: string;
  readonly params: string[];
  readonly #url = new URL(location.hash.slice(1), 'http://view');
  #template = (): TemplateResult => html`<p class="quiet" role="status">Loading…</p>`;
  #wake: (() => void) | undefined;

  constructor(
    readonly signal: AbortSignal,
    private readonly onShown: () => void,
  ) {
    [this.name = '', ...this.params] = this.#url.pathname.slice(1).split('/');
    document.addEventListener('visibilitychange', () => this.#wake?.(), { signal });
    this.redraw();
  }

  show(template: () => TemplateResult): void {
    if (this.signal.aborted) return;
    this.#template = template;
    this.redraw();
    this.onShown();
  }

  redraw(): void {
    if (this.signal.aborted) return;
    render(this.#template(), main);
    document.title = `${main.querySelector('h1')?.textContent ?? 'Loading'} · counterlab`;
  }

  /** Text that the address holds, so that Back, a reload and a link all find it. */
  kept(name: string, initial = ''): Binding {
    const { searchParams } = this.#url;
    const onChange = (value: string): void => {
      if (value === initial) searchParams.delete(name);
      else searchParams.set(name, value);
      this.redraw();
      this.#wake?.();
      history.replaceState(history.state, '', `#${this.#url.pathname}${this.#url.search}`);
    };
    return { value: searchParams.get(name) ?? initial, onChange };
  }

  /** Tries again for as long as the failure may pass, and says so meanwhile. */
  async read<T>(path: string): Promise<T> {
    for (; ; await sleep(RETRY_MS)) {
      try {
        const answer = await withService(this.signal, (service) => {
          const signal = AbortSignal.any([this.signal, AbortSignal.timeout(SILENCE_MS)]);
          return service.json<T>(path, { signal });
        });
        showOutage(undefined);
        return answer;
      } catch (error) {
        this.signal.throwIfAborted();
        if (error instanceof ServiceError && !TRANSIENT_STATUSES.includes(error.status))
          throw error;
        showOutage(error as Error);
      }
    }
  }

  /** Ends early if the address changes, and not while the tab is hidden. */
  async pause(ms: number): Promise<void> {
    const woken = (): Promise<void> => new Promise((resolve) => (this.#wake = resolve));
    await Promise.race([sleep(ms), woken()]);
    while (document.hidden) await woken();
  }
}
