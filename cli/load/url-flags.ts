// `counterlab load URL` and its flags, as a scenario.
import { existsSync } from 'node:fs';
import type { z } from 'zod';
import { parseNamed, refuse } from '../../lib/spec/input/input-error.js';
import { METHOD, TARGET_URL } from '../../lib/spec/load/http-request.js';
import type { ScenarioSource } from '../../lib/spec/load/library.js';
import { CONNECTIONS, ERROR_RATE, RATE, SECONDS } from '../../lib/spec/load/scenario.js';
import { scenarioForUrl, withScheme } from '../../lib/spec/load/url-scenario.js';
import { flagFor } from '../output/result.js';
import { parseThreshold } from '../regression/gate.js';

const URL_FLAGS = [
  'against',
  'rate',
  'connections',
  'seconds',
  'threshold',
  'errorRate',
  'method',
  'body',
  'header',
] as const;

export type UrlFlags = Partial<Record<Exclude<(typeof URL_FLAGS)[number], 'header'>, string>> & {
  header?: string[];
};

/** It has a scheme, a port or a query, or starts with `localhost` or an address. */
export const isUrl = (target: string): boolean =>
  /^\s*(\w+:\/\/|([^/\\]+:\d+|localhost|(\d+\.){3}\d+)(\/|$))|\?/.test(target);

export function refuseUrlFlags(flags: UrlFlags): void {
  const given = URL_FLAGS.find((name) => flags[name] !== undefined);
  if (given) refuse(flagFor(given), 'is for a URL, as in: counterlab load http://127.0.0.1:8080/');
}

function headersIn(lines: string[]): Record<string, string> {
  const pairs = lines.map((line) => {
    const [, name, value] =
      /^([^:]+):(.*)$/s.exec(line) ?? refuse('--header', "must be like 'Name: value'");
    return [name!.trim().toLowerCase(), value!] as const;
  });
  const headers = Object.fromEntries(pairs);
  if (Object.keys(headers).length < pairs.length) refuse('--header', 'gives one header twice');
  return headers;
}

export function scenarioFromFlags(target: string, flags: UrlFlags): ScenarioSource {
  const { against, threshold, method, header, body } = flags;
  const read = <Schema extends z.ZodType>(
    name: keyof UrlFlags,
    schema: Schema,
    given: unknown = flags[name],
  ) => parseNamed(flagFor(name), schema.optional(), given);
  if (threshold !== undefined && against === undefined) refuse('--threshold', 'needs --against');
  if (body?.startsWith('@') && existsSync(body.slice(1)))
    refuse('--body', 'is the text itself. For a file, give "$(cat FILE)"');
  return scenarioForUrl({
    url: parseNamed('the target', TARGET_URL, withScheme(target)),
    against: read('against', TARGET_URL, against && withScheme(against)),
    rate: read('rate', RATE),
    connections: read('connections', CONNECTIONS),
    seconds: read('seconds', SECONDS),
    errorRate: read('errorRate', ERROR_RATE),
    maxLoss: threshold === undefined ? undefined : parseThreshold(threshold) / 100,
    request: {
      method: read('method', METHOD, method?.toUpperCase()),
      headers: header && headersIn(header),
      body,
    },
  });
}
