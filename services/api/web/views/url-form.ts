// The flags of `counterlab load URL`.
import { html, type TemplateResult } from 'lit-html';
import { Ambiguity, readDecimal, type Unit } from '../../../../lib/spec/input/numbers.js';
import {
  scenarioForUrl,
  URL_DEFAULTS,
  withScheme,
} from '../../../../lib/spec/load/url-scenario.js';

function scenarioIn(form: FormData): object {
  const text = (name: string): string | undefined => (form.get(name) as string).trim() || undefined;
  const address = (name: string): string | undefined => {
    const url = text(name) && withScheme(text(name)!);
    if (url && !URL.canParse(url)) throw new Error(`${name} must be an http:// or https:// URL`);
    return url;
  };
  const number = (name: string, unit?: Unit): number | undefined => {
    if (!text(name)) return undefined;
    const value = readDecimal(text(name)!, unit);
    if (typeof value === 'number' && value > 0) return value;
    throw new Error(
      `${name} ${value instanceof Ambiguity ? `is ambiguous: ${value.advice}` : 'must be a number above 0'}`,
    );
  };
  return scenarioForUrl({
    url: address('url')!,
    against: address('against'),
    rate: number('rate'),
    connections: number('connections'),
    seconds: number('seconds', 's'),
  });
}

export function urlForm(
  allowedTargets: string[],
  start: (scenario: object) => void,
  refuse: (error: Error) => void,
): TemplateResult {
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    try {
      start(scenarioIn(new FormData(event.target as HTMLFormElement)));
    } catch (error) {
      refuse(error as Error);
    }
  };
  const { connections, seconds, secondsAgainst } = URL_DEFAULTS;
  const [first = 'http://127.0.0.1:8080'] = allowedTargets;
  return html`<p>
      ${
        allowedTargets.length > 0
          ? `The workers may send GET requests to ${allowedTargets.join(', ')}.`
          : 'The workers may reach no other service yet. Start counterlab with its origin in LOAD_ALLOWED_TARGETS.'
      }
    </p>
    <form @submit=${onSubmit}>
      <div class="fields">
        <label>URL<input name="url" class="wide" placeholder="${first}/" required /></label>
        <label
          >Against, the old version<input name="against" class="wide" placeholder="none"
        /></label>
        <label>Requests a second<input name="rate" placeholder="flat out" /></label>
        <label>Connections<input name="connections" placeholder=${connections} /></label>
        <label>Seconds<input name="seconds" placeholder="${seconds} or ${secondsAgainst}" /></label>
        <button class="primary">Test it</button>
      </div>
    </form>`;
}
