import { html, nothing, render } from 'lit-html';
import { ServiceClient, ServiceError } from '../../../lib/client/client.js';
import { notice } from './parts.js';

const TOKEN_KEY = 'counterlab-token';

/** The folder that the page was served from, so that it also works behind a proxy's prefix. */
export const serviceUrl = new URL('.', location.href).href.replace(/\/$/, '');

/** Kept for this tab only, and never put in a URL. */
export const savedToken = (): string | undefined => sessionStorage.getItem(TOKEN_KEY) ?? undefined;

export const service = (): ServiceClient => new ServiceClient(serviceUrl, savedToken());

const dialog = document.querySelector('dialog')!;

/** Says whether one was given. Calls that are refused together share the dialog. */
function askForToken(signal: AbortSignal): Promise<boolean> {
  const save = ({ target }: SubmitEvent): void => {
    const form = target as HTMLFormElement;
    sessionStorage.setItem(TOKEN_KEY, (new FormData(form).get('token') as string).trim());
    form.reset();
  };
  render(
    html`<h2 id="token-title">This service needs a token</h2>
      ${savedToken() === undefined ? nothing : notice('error', 'That token is wrong.', 'Try it again.')}
      <form class="fields" method="dialog" @submit=${save}>
        <label
          >The service's API_TOKEN<input
            name="token"
            type="password"
            required
            pattern=" *[!-~]+ *"
            autocomplete="off"
        /></label>
        <button class="primary" value="given">Continue</button>
      </form>
      <p class="quiet">It is kept in this tab until you close it.</p>`,
    dialog,
  );
  dialog.returnValue = '';
  dialog.showModal();
  signal.addEventListener('abort', () => dialog.close());
  return new Promise((resolve) =>
    dialog.addEventListener('close', () => resolve(dialog.returnValue !== ''), { once: true }),
  );
}

/** Makes the call again with a token, if the service asks for one. */
export async function withService<T>(
  signal: AbortSignal,
  call: (service: ServiceClient) => Promise<T>,
): Promise<T> {
  for (;;) {
    try {
      return await call(service());
    } catch (error) {
      const needsToken = error instanceof ServiceError && error.status === 401 && !signal.aborted;
      if (!needsToken || !(await askForToken(signal))) throw error;
    }
  }
}
