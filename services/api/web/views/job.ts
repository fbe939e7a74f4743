import { html, nothing, type TemplateResult } from 'lit-html';
import { hasEnded } from '../../../../lib/client/client.js';
import { isUnsettled } from '../../../../lib/report/layout/layout.js';
import { describeProgress } from '../../../../lib/report/wording.js';
import type { Job } from '../../../../lib/result/job.js';
import { longerThan } from '../../../../lib/spec/longer.js';
import type { CompareSpec, LoadSpec } from '../../../../lib/spec/spec.js';
import { badge, errorNotice, formatDateTime, notice, titleOf } from '../parts.js';
import { liveLoadView } from '../result/load.js';
import { resultView } from '../result/result.js';
import { takeaway } from '../result/takeaway.js';
import { service } from '../service.js';
import type { View } from '../view.js';

/** What became of a job that has ended. */
export function outcomeOf({ result, error, retriedAfter }: Job, barMax?: number): TemplateResult {
  const trace = error?.dump ?? error?.stack;
  return html`${retriedAfter && result ? notice('warning', 'It was retried, after:', retriedAfter.message) : nothing}
  ${error ? notice('error', `It failed (${error.code}):`, error.message) : nothing}
  ${trace ? html`<pre tabindex="0">${trace}</pre>` : nothing}
  ${result ? resultView(result, barMax) : error ? nothing : html`<p class="quiet">There is no result.</p>`}`;
}

/** A load test's report is long, so its trace is offered at the top as well. */
const traceLink = ({ traceUrl, result }: Job): unknown =>
  traceUrl && result?.kind === 'load'
    ? html`· <a href=${traceUrl} target="_blank" rel="noreferrer">See this test in Jaeger</a>`
    : nothing;

export const job: View = async ({ params: [id = ''], show, signal }) => {
  let refusal: string | undefined;
  const cancel = (): void =>
    void service()
      .cancel(id)
      .catch(({ message }: Error) => (refusal = message));
  const runLonger = (spec: CompareSpec | LoadSpec): void =>
    void service()
      .submit({ ...spec, ...Object.fromEntries([longerThan(spec)]) })
      .then(
        (next) => (location.hash = `#/jobs/${next.id}`),
        ({ message }: Error) => show(html`${errorNotice(message)}`),
      );
  const nextStep = ({ result, spec }: Job): unknown =>
    result && isUnsettled(result)
      ? html`<p>
          More time may settle what is inconclusive.
          <button @click=${() => runLonger(spec as CompareSpec | LoadSpec)}>
            Measure for longer
          </button>
        </p>`
      : nothing;
  // A bar with no value is animated, and a browser on the same machine would take a core to draw it.
  const underWay = (now: Job): TemplateResult =>
    html`<progress
        aria-label="Progress"
        max=${now.progress?.total ?? 1}
        value=${now.progress?.done ?? 0}
      ></progress>
      <div class="actions">
        <button @click=${cancel}>Cancel</button><span role="status">${describeProgress(now)}</span>
      </div>
      ${errorNotice(refusal)} ${now.progress ? liveLoadView(now.progress) : nothing}`;
  let drawn = '';
  const draw = (now: Job): void => {
    // Drawing takes time from the cores, so it waits for news and for someone to see it.
    const news = JSON.stringify([now.state, now.progress, refusal]);
    if (news === drawn || (drawn && document.hidden && !hasEnded(now))) return;
    drawn = news;
    show(
      html`<h1>${titleOf(now)}</h1>
        <p class="quiet">${badge(now.state)} ${formatDateTime(now.createdAt)} ${traceLink(now)}</p>
        ${hasEnded(now) ? html`${outcomeOf(now)} ${nextStep(now)} ${takeaway(now)}` : underWay(now)}`,
    );
  };
  draw(await service().follow(await service().read(id, 0, signal), draw, signal));
};
