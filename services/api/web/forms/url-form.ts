// The flags of `counterlab load URL`.
import { html, type TemplateResult } from 'lit-html';
import { isAmbiguous, quote, refuse } from '../../../../lib/spec/input/input-error.js';
import { Ambiguity, readDecimal, type Unit } from '../../../../lib/spec/input/numbers.js';
import {
  scenarioForUrl,
  URL_DEFAULTS,
  withScheme,
} from '../../../../lib/spec/load/url-scenario.js';
import type { Binding, Visit } from '../visit.js';
import type { Action, Controls, FormField } from './controls.js';

/** A URL may hold a password, so it is kept in this tab and not in the page's address. */
const keptInTab = (visit: Visit, name: string): Binding => ({
  value: sessionStorage.getItem(name) ?? '',
  onChange(value) {
    sessionStorage.setItem(name, value);
    visit.redraw();
  },
});

function addressIn(name: string, { value }: Binding): string | undefined {
  const url = value.trim() ? withScheme(value) : undefined;
  if (url && !(/^https?:/i.test(url) && URL.canParse(url)))
    refuse(name, 'must be an http:// or https:// URL');
  return url;
}

function numberIn(name: string, { value }: Binding, unit?: Unit): number | undefined {
  if (!value.trim()) return undefined;
  const number = readDecimal(value, unit);
  if (typeof number === 'number' && number > 0) return number;
  return refuse(
    name,
    number instanceof Ambiguity
      ? isAmbiguous(value, number)
      : `must be a number above 0, not ${quote(value)}`,
  );
}

/** The service names an origin that it may not reach, and not the field that had it. */
function aboutAddress(name: string, { value }: Binding): RegExp {
  const url = withScheme(value);
  const origin = URL.canParse(url) ? new URL(url).origin.replace(/\W/g, '\\$&') : name;
  return new RegExp(`^${name} |: ${origin} is not in `);
}

export function urlForm(
  visit: Visit,
  controls: Controls,
  allowedTargets: string[],
  start: (scenario: () => object) => Action,
): TemplateResult {
  const [url, against] = [keptInTab(visit, 'url'), keptInTab(visit, 'against')];
  const [rate, connections] = [visit.kept('rate'), visit.kept('connections')];
  const seconds = visit.kept('seconds');
  const scenario = (): object =>
    scenarioForUrl({
      url: addressIn('url', url) ?? refuse('url', 'is required'),
      against: addressIn('against', against),
      rate: numberIn('rate', rate),
      connections: numberIn('connections', connections),
      seconds: numberIn('seconds', seconds, 's'),
    });
  const [first = 'http://127.0.0.1:8080'] = allowedTargets;
  const fields: FormField[] = [
    {
      label: 'URL',
      ...url,
      about: aboutAddress('url', url),
      placeholder: `${first}/`,
      isWide: true,
    },
    {
      label: 'Against, the old version',
      ...against,
      about: aboutAddress('against', against),
      placeholder: 'none',
      isWide: true,
    },
    { label: 'Requests a second', ...rate, about: /^\S*rate /, placeholder: 'flat out' },
    {
      label: 'Connections',
      ...connections,
      about: /^\S*connections /,
      placeholder: String(URL_DEFAULTS.connections),
    },
    {
      label: 'Seconds',
      ...seconds,
      about: /^\S*seconds /,
      placeholder: `${URL_DEFAULTS.seconds} or ${URL_DEFAULTS.secondsAgainst}`,
    },
  ];
  return html`<p>
      ${
        allowedTargets.length > 0
          ? `The workers may send GET requests to ${allowedTargets.join(', ')}.`
          : 'The workers may reach no other service yet. Start counterlab with its origin in LOAD_ALLOWED_TARGETS.'
      }
    </p>
    <form class="fields">
      ${fields.map((field) => controls.field(field))}
      ${controls.button('Test it', start(scenario), 'primary')}
    </form>`;
}
