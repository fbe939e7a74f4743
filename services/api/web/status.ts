// What is wrong with the service: above every view, or in place of one.
import { html, render, type TemplateResult } from 'lit-html';
import { ServiceError } from '../../../lib/client/client.js';
import { notice } from './parts.js';
import { service } from './service.js';

const RECHECK_MS = 2000;

const TITLES: Record<number, string> = {
  401: 'This service needs a token',
  404: 'Not found',
  503: 'The service is not ready',
};

let outage: Error | undefined;
let unready: string | undefined;

export const sleep = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));

const titleFor = (error: Error, otherwise: string): string =>
  (error instanceof ServiceError && TITLES[error.status]) || otherwise;

/** `error` keeps the view from being current. */
export function showOutage(error: Error | undefined): void {
  outage = error;
  const status = error
    ? notice(
        'error',
        `${titleFor(error, 'The connection was lost')}:`,
        `${error.message}. What you see may be out of date. Reconnecting…`,
      )
    : unready && notice('warning', 'Jobs cannot run now:', unready);
  render(status, document.querySelector<HTMLElement>('#status')!);
}

/** Asks again only while something is wrong. */
export async function watchReadiness(signal: AbortSignal): Promise<void> {
  for (showOutage(undefined); !signal.aborted; await sleep(RECHECK_MS)) {
    unready = await service()
      .json('/readyz')
      .then(
        () => undefined,
        ({ message }: Error) => message,
      );
    showOutage(outage);
    if (!unready) return;
  }
}

export const troubleView = (error: Error, retry: () => void): TemplateResult =>
  html`<h1>${titleFor(error, 'Something went wrong')}</h1>
    ${notice('error', 'Cause:', error.message)} <button @click=${retry}>Try again</button>`;
