// What the service will run as a job, which is less than a terminal of one's own may.
import { formatCount } from '../../text/format.js';
import { refuse, within } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import type { LoadSpec } from '../spec.js';
import { scenarioFrom } from './library.js';
import { plannedSeconds, type Scenario } from './scenario.js';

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
