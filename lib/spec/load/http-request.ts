// A scenario's `requests`. No message here repeats a URL or a header's value, which may be secret.
import { z } from 'zod';
import { decimal, fields, label, list, oneOf, whole } from '../input/fields.js';
import { quote, refuse, within } from '../input/input-error.js';
import { VARIABLE } from './secrets.js';
import { shownUrl } from '../../text/shown-url.js';

export const WEIGHT = decimal(0.001, 1e6).default(1);
export const METHOD = oneOf(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);

const URL_ERROR = 'must be an http:// or https:// URL';
export const TARGET_URL = z
  .string({ error: URL_ERROR })
  .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), { error: URL_ERROR });

const STATUS = whole(200, 599);

const REQUEST = fields({
  url: TARGET_URL,
  method: METHOD.optional().describe('Default: GET, or POST with a body.'),
  headers: z
    .record(z.string(), z.unknown(), { error: 'must be an object of names and values' })
    .optional()
    .describe('In a value, ${NAME} is a variable from the environment of the command.'),
  body: z.unknown().optional().describe('Text is sent as it is, and anything else as JSON.'),
  weight: WEIGHT,
  name: label(80).optional(),
  expect: fields({
    status: z
      .union([STATUS, list(STATUS, 1, 20)], {
        error: 'must be a status from 200 to 599, or a list',
      })
      .optional()
      .describe('Default: any 2xx.'),
    bodyIncludes: z.string({ error: 'must be text' }).min(1, { error: 'is empty' }).optional(),
  }).optional(),
});

export const REQUESTS = list(REQUEST, 1, 64);

export interface HttpRequest {
  name: string;
  weight: number;
  method: z.output<typeof METHOD>;
  url: URL;
  /** By their names in lower case. */
  headers: Record<string, string>;
  body?: string;
  statuses?: number[];
  bodyIncludes?: string;
}

/** They say how a message is sent, and a wrong one would break the connection. */
const CLIENT_HEADERS = ['content-length', 'transfer-encoding', 'keep-alive', 'upgrade', 'expect'];

function headersFrom(given: Record<string, unknown>): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [written, value] of Object.entries(given)) {
    const name = written.toLowerCase();
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      refuse('headers', 'has a name that HTTP does not allow');
    if (CLIENT_HEADERS.includes(name)) refuse('headers', `cannot set ${name}: leave it out`);
    if (headers.has(name)) refuse('headers', `gives ${quote(name)} twice`);
    const text = typeof value === 'object' ? undefined : `${value as string | number | boolean}`;
    if (text === undefined || !/^[\t -~]*$/.test(text))
      refuse(`headers.${name}`, 'must be one line of ASCII');
    headers.set(name, text.trim());
  }
  return Object.fromEntries(headers);
}

/** Sets its content type, unless that was given. */
function bodyFrom(given: unknown, headers: Record<string, string>): string | undefined {
  if (given === undefined || given === null) return undefined;
  if (typeof given !== 'string') {
    if (!(headers['content-type'] ??= 'application/json').includes('json'))
      refuse('body', 'must be text, since its Content-Type is not JSON');
    return JSON.stringify(given);
  }
  if (/^\s*[{[]/.test(given)) headers['content-type'] ??= 'application/json';
  if (/^[\w%.+-]+=/.test(given)) headers['content-type'] ??= 'application/x-www-form-urlencoded';
  return given;
}

function httpRequest(given: z.output<typeof REQUEST>): HttpRequest {
  const { weight, expect: { status, bodyIncludes } = {} } = given;
  const headers = headersFrom(given.headers ?? {});
  const body = bodyFrom(given.body, headers);
  const { method = body === undefined ? 'GET' : 'POST' } = given;
  for (const [field, text] of Object.entries({ url: given.url, body }))
    if (text?.match(VARIABLE)) refuse(field, 'has a ${NAME}, which only a header may have');
  if (bodyIncludes && (headers['accept-encoding'] ?? 'identity') !== 'identity')
    refuse('expect.bodyIncludes', 'cannot read a compressed body: leave Accept-Encoding out');
  return {
    name: given.name ?? `${method} ${shownUrl(given.url)}`,
    url: new URL(given.url),
    weight,
    method,
    headers,
    body,
    bodyIncludes,
    statuses: status === undefined ? undefined : [status].flat(),
  };
}

export function httpRequests(given: z.output<typeof REQUESTS>): HttpRequest[] {
  const requests = given.map((one, index) => within(`requests[${index}]`, () => httpRequest(one)));
  // Two may differ only in a body or a secret, and each needs rows of its own.
  return requests.map((one, index) =>
    given[index]!.name === undefined &&
    requests.some((other) => other !== one && other.name === one.name)
      ? { ...one, name: `${one.name} (${index + 1})` }
      : one,
  );
}
