// The questions of `counterlab advise`.
import { html, type TemplateResult } from 'lit-html';
import { LIMITS } from '../../../../lib/jobs/limits.js';
import { adviceRequest, NEED_NAMES, NEEDS, REACHES } from '../../../../lib/jobs/spec/needs.js';

export function adviser(submit: (request: object) => void): TemplateResult {
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    const form = new FormData(event.target as HTMLFormElement);
    const [threads, workNs, percent] = ['threads', 'workNs', 'reads'].map((name) =>
      Number(form.get(name)),
    );
    const across = form.get('across');
    submit(
      adviceRequest(
        form.get('needs'),
        {
          threads,
          workNs,
          readShare: Number((percent! / 100).toPrecision(12)),
        },
        across === 'threads' ? undefined : across,
      ),
    );
  };
  return html`<form @submit=${onSubmit}>
    <div class="fields">
      <label
        >I need<select name="needs" class="wide">
          ${NEED_NAMES.map((need) => html`<option value=${need}>${NEEDS[need].is}</option>`)}
        </select></label
      >
      <label
        >shared between<select name="across">
          ${REACHES.map((reach) => html`<option>${reach}</option>`)}
        </select></label
      >
      <label
        >how many<input
          name="threads"
          type="number"
          min="1"
          max=${LIMITS.threads}
          value="2"
          required
      /></label>
      <label
        >ns between operations<input
          name="workNs"
          type="number"
          min="0"
          max=${LIMITS.workNs}
          value="0"
          required
      /></label>
      <label
        >% that are reads<input
          name="reads"
          type="number"
          min="0"
          max="100"
          step="any"
          value="0"
          required
      /></label>
      <button class="primary">Advise me</button>
    </div>
  </form>`;
}
