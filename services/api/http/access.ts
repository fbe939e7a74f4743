import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import type { Request, RequestHandler } from 'express';
import { quote } from '../../../lib/spec/input/input-error.js';
import type { Settings } from '../../../lib/platform/settings.js';
import { Refused } from './problems.js';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

const nameIn = (host: string): string =>
  host
    .toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[(.*)\]$/, '$1');

/** A site can point its own name at this machine, and its pages then count as ours. It cannot do that with an address. */
function checkHost(
  { headers: { host = '' } }: Request,
  { allowedHosts, host: bound }: Settings,
): void {
  const name = nameIn(host);
  if (isIP(name) || ['localhost', bound.toLowerCase(), ...allowedHosts].includes(name)) return;
  throw new Refused(
    'forbidden',
    `the Host ${quote(name)} is not allowed: add it to ALLOWED_HOSTS, or set API_TOKEN`,
  );
}

/** Browsers say which site a request comes from. Other clients send neither header. */
function checkOrigin({ headers }: Request, { allowedHosts }: Settings): void {
  const { origin, host = '', 'sec-fetch-site': site = 'none' } = headers;
  const from = origin?.toLowerCase().replace(/^https?:\/\//, '');
  // A proxy may rewrite Host, in which case only the browser knows that the two matched.
  const isProxied = site === 'same-origin' && allowedHosts.includes(nameIn(from ?? ''));
  const isOurs = from === undefined || from === host.toLowerCase() || isProxied;
  if (isOurs && (site === 'none' || site === 'same-origin')) return;
  throw new Refused(
    'forbidden',
    "another site's page may not use this service (see the Origin header)",
  );
}

/** Guards every route that has data or does work. */
export function guard(settings: Settings): RequestHandler {
  const expected = settings.apiToken === undefined ? undefined : digest(settings.apiToken);
  return (request, _response, next) => {
    checkOrigin(request, settings);
    if (expected) {
      const [, token = ''] = /^bearer +(.*)$/i.exec(request.headers.authorization ?? '') ?? [];
      if (!timingSafeEqual(digest(token), expected)) {
        throw new Refused(
          'unauthorized',
          `${token ? 'the token is wrong' : 'this service needs a token'}: send its API_TOKEN as "Authorization: Bearer …"`,
        );
      }
    } else checkHost(request, settings);
    next();
  };
}
