import { html, type TemplateResult } from 'lit-html';
import { ServiceError } from '../../../lib/client/client.js';
import { notice } from './parts.js';
import { savedToken, saveToken } from './service.js';

function tokenForm(retry: () => void): TemplateResult {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    saveToken((new FormData(event.target as HTMLFormElement).get('token') as string).trim());
    retry();
  };
  return html`<h1>This service needs a token</h1>
    ${savedToken() === undefined ? '' : notice('error', 'That token is wrong.', 'Try it again.')}
    <form class="fields" @submit=${submit}>
      <label
        >The service's API_TOKEN<input
          name="token"
          type="password"
          required
          pattern=" *[!-~]+ *"
          autocomplete="off"
      /></label>
      <button class="primary">Continue</button>
    </form>
    <p class="quiet">It is kept in this tab until you close it.</p>`;
}

const TITLES: Record<number, string> = {
  0: 'The service cannot be reached',
  404: 'Not found',
  503: 'The service is not ready',
};

/** What stands in for a view that could not load. */
export function trouble(error: unknown, retry: () => void): TemplateResult {
  const status = error instanceof ServiceError ? error.status : -1;
  if (status === 401) return tokenForm(retry);
  return html`<h1>${TITLES[status] ?? 'Something went wrong'}</h1>
    ${notice('error', 'Cause:', (error as Error).message)}
    <button @click=${retry}>Try again</button>`;
}
