// What the service will run as a job, which is less than a terminal of one's own may.
import { formatCount } from '../../text/format.js';
import { refuse, within } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import type { LoadSpec } from '../spec.js';
import { scenarioFrom } from './library.js';
import { plannedSeconds, requestsIn, type Scenario } from './scenario.js';
import { VARIABLE } from './secrets.js';
import { REDACTED } from '../../text/shown-url.js';

function checkLimits(scenario: Scenario): void {
  const tooFast = `must be at most ${LIMITS.loadRate} in a load job`;
  for (const [index, { rate = 0 }] of scenario.phases.entries())
    if (rate > LIMITS.loadRate) refuse(`phases[${index}].rate`, tooFast);
  if ((scenario.ramp?.to ?? 0) > LIMITS.loadRate) refuse('ramp.to', tooFast);
  const seconds = Math.ceil(scenario.warmUpSeconds + plannedSeconds(scenario));
  if (seconds > LIMITS.loadSeconds)
    refuse('', `must last at most ${LIMITS.loadSeconds} seconds, not ${formatCount(seconds)}`);
}

/** Throws `InputError`. */
export const scenarioOfJob = ({ scenario: source, timeScale }: LoadSpec): Scenario =>
  within('scenario', () => {
    const scenario = scenarioFrom(source, timeScale);
    checkLimits(scenario);
    return scenario;
  });

/** `ownUrl` is our own API, which is always allowed. Throws `InputError`. */
export function checkTargets(scenario: Scenario, allowed: string[], ownUrl?: string): void {
  const own = ownUrl && new URL(`${ownUrl}/`).href;
  for (const { name, url, headers } of requestsIn(scenario)) {
    const no = (why: string): never => refuse('scenario', `cannot send ${name}: ${why}`);
    if (!allowed.includes(url.origin) && !(own && (url.origin + url.pathname).startsWith(own)))
      no(`${url.origin} is not in LOAD_ALLOWED_TARGETS`);
    // A proxy at an allowed origin would pass it on to another.
    if ('host' in headers) no('a job may not set the Host header');
    if (Object.values(headers).some((value) => value.match(VARIABLE)))
      no('a job reads no environment. Give the value, or use counterlab load --remote');
    if ([url.username, ...url.searchParams.values(), ...Object.values(headers)].includes(REDACTED))
      no(`a stored job has ${REDACTED} for its secrets, so give them again`);
  }
}
