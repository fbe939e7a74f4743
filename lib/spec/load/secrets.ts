// What is secret in a scenario's requests, and how it is kept out of all that can be read later.
import { unescape } from 'node:querystring';
import { refuse } from '../input/input-error.js';
import type { LoadSpec, Spec } from '../spec.js';
import { REDACTED, redactedUrl, secretParameters } from '../../text/shown-url.js';

type Source = LoadSpec['scenario'];

interface WrittenRequest {
  url: string;
  headers?: Record<string, unknown>;
}

/** Nothing says which other headers hold a credential, so the values of all others are secret. */
const isPlainHeader = (name: string): boolean => /^(accept|content-type)$/i.test(name);

export const VARIABLE = /\$\{(\w+)\}/g;

/** A shorter text is no credential, and hiding it would garble every sample. */
const SHORTEST_SECRET = 4;

/** `source` must have been checked. */
function mapRequests(source: Source, change: (request: WrittenRequest) => WrittenRequest): Source {
  if (typeof source === 'string') return source;
  const { requests, phases } = source as { requests?: WrittenRequest[]; phases?: Source[] };
  return {
    ...source,
    ...(requests && { requests: requests.map(change) }),
    ...(phases && { phases: phases.map((phase) => mapRequests(phase, change)) }),
  };
}

function mapHeaders(
  request: WrittenRequest,
  change: (value: string, name: string) => string,
): WrittenRequest {
  if (!request.headers) return request;
  const changed = Object.entries(request.headers).map(
    ([name, value]) => [name, change(String(value), name)] as const,
  );
  return { ...request, headers: Object.fromEntries(changed) };
}

/** Puts each `${NAME}` into its header. Throws `InputError`. */
export const withEnvironment = (source: Source, environment: NodeJS.ProcessEnv): Source =>
  mapRequests(source, (request) =>
    mapHeaders(request, (value, header) =>
      value.replace(VARIABLE, (_, name: string) => {
        const field = `the header ${header}`;
        if (isPlainHeader(header)) refuse(field, 'is not kept secret, so it takes no variable');
        if (name === 'API_TOKEN')
          refuse(field, "cannot take API_TOKEN, which is counterlab's own: use another name");
        return environment[name]?.trim() || refuse(field, `needs ${name}, which is not set`);
      }),
    ),
  );

/** The scenario as a job shows it. It has the same names and phases. */
export const redacted = (source: Source): Source =>
  mapRequests(source, (request) => ({
    ...mapHeaders(request, (value, name) => (isPlainHeader(name) ? value : REDACTED)),
    url: redactedUrl(request.url),
  }));

/** Takes a request's secrets out of text, such as an answer that repeats them. */
export function scrubberFor(url: URL, headers: Record<string, string>): (text: string) => string {
  const values = [
    ...Object.entries(headers).flatMap(([name, value]) => (isPlainHeader(name) ? [] : value)),
    ...[url.username, url.password, ...secretParameters(url)].flatMap((part) => [
      part,
      unescape(part),
    ]),
  ];
  const secrets = values
    .flatMap((value) => [value, ...value.split(/[\s;,="]/)])
    .filter((secret) => secret.length >= SHORTEST_SECRET && !/^(bearer|basic|token)$/i.test(secret))
    .flatMap((secret) => [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)])
    .sort((a, b) => b.length - a.length);
  return (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
}

/** Undoes `redacted`, given the scenario as it was put aside. */
export const withSecrets = <S extends Spec>(spec: S, secrets: string | null | undefined): S =>
  secrets ? { ...spec, scenario: JSON.parse(secrets) as Source } : spec;
