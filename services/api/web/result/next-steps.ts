// What a job that has ended leads on to.
import { html, nothing, type TemplateResult } from 'lit-html';
import { toCsv } from '../../../../lib/report/csv/csv.js';
import { isUnsettled } from '../../../../lib/report/layout/layout.js';
import type { Job } from '../../../../lib/result/job.js';
import { override } from '../../../../lib/spec/override.js';
import { draftOf, longerThan, sameAgain } from '../../../../lib/spec/rerun.js';
import type { Spec } from '../../../../lib/spec/spec.js';
import { REDACTED } from '../../../../lib/text/shown-url.js';
import { builderLink } from '../forms/builder.js';
import { starting, type Controls } from '../forms/controls.js';
import { copyable } from '../parts.js';
import { savedToken, serviceUrl } from '../service.js';

/** A comparison that has settled would stop as early again, whatever time it is given. */
function withRoundsTaken({ spec, result }: Job): Spec {
  const taken = result?.kind === 'fleet' ? result.hosts[0] : result;
  return taken?.kind === 'compare' && !isUnsettled(taken)
    ? (override(spec, { rounds: taken.rounds }) as Spec)
    : spec;
}

export function nextSteps(job: Job, controls: Controls): TemplateResult {
  const { spec, preset, result } = job;
  if (spec.kind === 'load' && JSON.stringify(spec).includes(REDACTED))
    return html`<p>
      Its secrets were not kept. To run it again, give them in <a href="#/load">the Load view</a>,
      or in place of ${REDACTED} in a command below.
    </p>`;
  const [longer, draft] = [longerThan(withRoundsTaken(job)), draftOf(spec)];
  const again = (...changes: [string, number][]) =>
    starting(() => ({ preset, ...override(sameAgain(spec), Object.fromEntries(changes)) }));
  const isOpen = result && isUnsettled(result);
  return html`<div class="actions">
    ${controls.button('Run again', again())}
    ${longer ? controls.button('Measure longer', again(longer), isOpen ? 'primary' : '') : nothing}
    ${draft ? html`<a href=${builderLink(draft)}>Edit in the builder</a>` : nothing}
    ${longer && isOpen ? html`<span class="quiet">More time may settle what is inconclusive.</span>` : nothing}
  </div>`;
}

/** Inside single quotes a shell reads nothing, so a variant's name cannot become a command. */
const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

function download(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function curlFor(request: object): string {
  const token = savedToken() === undefined ? '' : ' -H "Authorization: Bearer $API_TOKEN"';
  return `curl ${quoted(`${serviceUrl}/v1/jobs?wait=120`)}${token} -d ${quoted(JSON.stringify(request))}`;
}

/** Downloads, the trace, and the commands that run the same job again. */
export function takeaway({ id, spec, result, traceUrl }: Job): TemplateResult {
  const name = `counterlab-${id.slice(0, 8)}`;
  return html`<h2>Take it with you</h2>
    <div class="actions">
      ${
        result
          ? html`<button
                @click=${() => download(`${name}.json`, 'application/json', JSON.stringify(result, null, 2))}
              >
                Download JSON
              </button>
              <button @click=${() => download(`${name}.csv`, 'text/csv', toCsv(result))}>
                Download CSV
              </button>`
          : nothing
      }
      ${traceUrl ? html`<a href=${traceUrl} target="_blank" rel="noreferrer">Open the trace in Jaeger</a>` : nothing}
    </div>
    <p>
      To run exactly this job again, from a folder where counterlab is
      installed${savedToken() === undefined ? '' : ' and with API_TOKEN set'}:
    </p>
    ${copyable(`npx counterlab run --url ${quoted(serviceUrl)} ${quoted(JSON.stringify(spec))}`)}
    <p>Or from anywhere:</p>
    ${copyable(curlFor(spec))}`;
}
