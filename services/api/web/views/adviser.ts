// The questions of `counterlab advise`.
import { html, type TemplateResult } from 'lit-html';
import { adviceRequest, NEED_NAMES, NEEDS, REACHES } from '../../../../lib/spec/needs.js';

export function adviser(submit: (request: object) => void): TemplateResult {
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    const form = new FormData(event.target as HTMLFormElement);
    // The service reads the text. A browser's number field would turn 1,5 into 15.
    const [threads, workNs, percent] = ['threads', 'workNs', 'reads'].map(
      (name) => form.get(name) as string,
    );
    const across = form.get('across');
    submit(
      adviceRequest(
        form.get('needs'),
        {
          threads,
          workNs,
          readShare: percent!.includes('%') ? percent : `${percent}%`,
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
      <label>how many<input name="threads" value="2" required /></label>
      <label>ns between operations<input name="workNs" value="0" required /></label>
      <label>% that are reads<input name="reads" value="0" required /></label>
      <button class="primary">Advise me</button>
    </div>
  </form>`;
}
