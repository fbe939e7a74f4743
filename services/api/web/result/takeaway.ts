import { html, nothing, type TemplateResult } from 'lit-html';
import { toCsv } from '../../../../lib/report/csv/csv.js';
import type { Job } from '../../../../lib/result/job.js';
import { savedToken, serviceUrl } from '../service.js';

/** Inside single quotes a shell reads nothing, so a variant's name cannot become a command. */
const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

function download(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Downloads, the trace, and the commands that run the same job again. */
export function takeaway({ id, spec, preset, result, traceUrl }: Job): TemplateResult {
  const body = quoted(JSON.stringify(spec));
  const token = savedToken() === undefined ? '' : ' -H "Authorization: Bearer $API_TOKEN"';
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
    ${preset ? html`<p>It began as a preset: <code>counterlab run ${preset}</code></p>` : nothing}
    <p>To run exactly this job again:</p>
    <pre class="command" tabindex="0">counterlab run --url ${quoted(serviceUrl)} ${body}</pre>
    <pre class="command" tabindex="0">
curl ${quoted(`${serviceUrl}/v1/jobs?wait=120`)}${token} -d ${body}</pre>`;
}
