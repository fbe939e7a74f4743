// `counterlab load URL` and its flags, as a scenario.
import type { z } from 'zod';
import { parseNamed, refuse } from '../../lib/spec/input/input-error.js';
import { METHOD, TARGET_URL } from '../../lib/spec/load/http-request.js';
import type { ScenarioSource } from '../../lib/spec/load/library.js';
import { CONNECTIONS, RATE, SECONDS } from '../../lib/spec/load/scenario.js';
import { scenarioForUrl, withScheme } from '../../lib/spec/load/url-scenario.js';
import { parseThreshold } from '../regression/gate.js';

const URL_FLAGS = [
  'against',
  'rate',
  'connections',
  'seconds',
  'threshold',
  'method',
  'body',
  'header',
] as const;

export type UrlFlags = Partial<Record<Exclude<(typeof URL_FLAGS)[number], 'header'>, string>> & {
  header?: string[];
};

/** It has a scheme, or starts with a host and a port. */
export const isUrl = (target: string): boolean => /^\s*(\w+:\/\/|[^/\\]+:\d+([/?]|$))/.test(target);

export function refuseUrlFlags(flags: UrlFlags): void {
  const given = URL_FLAGS.find((name) => flags[name] !== undefined);
  if (given) refuse(`--${given}`, 'is for a URL, as in: counterlab load http://127.0.0.1:8080/');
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
  ) => parseNamed(`--${name}`, schema.optional(), given);
  if (threshold !== undefined && against === undefined) refuse('--threshold', 'needs --against');
  return scenarioForUrl({
    url: parseNamed('the target', TARGET_URL, withScheme(target)),
    against: read('against', TARGET_URL, against && withScheme(against)),
    rate: read('rate', RATE),
    connections: read('connections', CONNECTIONS),
    seconds: read('seconds', SECONDS),
    maxLoss: threshold === undefined ? undefined : parseThreshold(threshold) / 100,
    request: {
      method: read('method', METHOD, method?.toUpperCase()),
      headers: header && headersIn(header),
      body,
    },
  });
}
