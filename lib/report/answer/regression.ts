// The first line of a regression check, which says which of the three outcomes it is.
import type { RegressionCheck } from '../../analysis/regression/outcome.js';
import { namesInProse } from '../../text/format.js';
import type { Part } from '../layout/model.js';

export function tellOutcome(check: RegressionCheck): string {
  const { outcome, thresholdPercent, regressions, open, unmatched } = check;
  const loss = `more than ${thresholdPercent}%`;
  if (outcome === 'regression') return `Regression: ${namesInProse(regressions)} lost ${loss}.`;
  if (outcome === 'pass') return `No regression: a loss of ${loss} is ruled out.`;
  const namesOf = (isUnmeasured: boolean): string =>
    namesInProse(
      open
        .filter(({ verdict }) => (verdict === 'unmeasured') === isUnmeasured)
        .map(({ name }) => name),
    );
  const doubts = [
    namesOf(true) && `${namesOf(true)} could not be measured`,
    namesOf(false) && `a loss of ${loss} was neither shown nor ruled out for ${namesOf(false)}`,
    unmatched.length > 0 && `only one side has ${namesInProse(unmatched)}`,
  ].filter(Boolean);
  return `Cannot tell: ${doubts.join('; ') || 'the time ran out, since the machine is too busy or a step does not return'}.`;
}

const TONES = { regression: 'bad', pass: 'good', unsure: 'unsure' } as const;

export const outcomePart = (check: RegressionCheck): Part & { type: 'lead' } => ({
  type: 'lead',
  text: tellOutcome(check),
  tone: TONES[check.outcome],
});
