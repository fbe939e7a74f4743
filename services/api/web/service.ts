import { ServiceClient } from '../../../lib/client/client.js';

const TOKEN_KEY = 'counterlab-token';

/** The folder that the page was served from, so that it also works behind a proxy's prefix. */
export const serviceUrl = new URL('.', location.href).href.replace(/\/$/, '');

/** Kept for this tab only, and never put in a URL. */
export const savedToken = (): string | undefined => sessionStorage.getItem(TOKEN_KEY) ?? undefined;

export const saveToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token);

export const service = (): ServiceClient => new ServiceClient(serviceUrl, savedToken());
