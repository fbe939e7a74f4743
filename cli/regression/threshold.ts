// The rule that fails a build, for `diff` and `run --against` alike.
import { decimal } from '../../lib/spec/input/fields.js';
import { formatPercent } from '../../lib/text/format.js';
import { parseNamed } from '../../lib/spec/input/input-error.js';

/** What is known of one new rate over an old one. */
export interface RateChange {
  name: string;
  ratio: number;
  low: number | null;
  verdict: 'faster' | 'slower' | 'same';
  reason: string;
  isSetAside?: true;
}

export interface Conclusion {
  regressions: string[];
  sentence: string;
}

export const parseThreshold = (given: string): number =>
  parseNamed('--threshold', decimal(0, 99, 'percent'), given);

/** Only a loss that was shown is a regression, so that noise seldom fails a build. */
export function conclude(checks: RateChange[], percent: number): Conclusion {
  const floor = 1 - percent / 100;
  const namesOf = (isPicked: (check: RateChange) => boolean): string[] =>
    checks.filter(isPicked).map(({ name }) => name);
  const regressions = namesOf(({ verdict, ratio }) => verdict === 'slower' && ratio < floor);
  if (regressions.length > 0)
    return {
      regressions,
      sentence: `Regression: ${regressions.join(', ')} lost more than ${percent}%.`,
    };
  const setAside = checks
    .filter(({ isSetAside, ratio }) => isSetAside && ratio < floor)
    .map(({ name, ratio }) => `${name} lost ${formatPercent(1 - ratio)}`);
  if (setAside.length > 0)
    return {
      regressions,
      sentence: `No verdict: ${setAside.join(', ')}, but the machine changed between the two sides, which could explain it. Run both again.`,
    };
  const open = namesOf(({ low, reason }) => reason === 'disturbed' || low === null || low < floor);
  const doubt = open.length > 0 ? ` Such a loss is still possible for ${open.join(', ')}.` : '';
  return { regressions, sentence: `No regression of more than ${percent}% was shown.${doubt}` };
}
