// The rule that fails a build, for `diff` and `run --against` alike.
import { decimal } from '../../lib/jobs/fields.js';
import { parseNamed } from '../../lib/jobs/input-error.js';

/** What is known of one new rate over an old one. */
export interface Checked {
  name: string;
  ratio: number;
  low: number | null;
  verdict: 'faster' | 'slower' | 'same';
  reason: string;
}

export interface Conclusion {
  regressions: string[];
  sentence: string;
}

export const parseThreshold = (given: string): number =>
  parseNamed('--threshold', decimal(0, 99), given.trim().replace(/\s*%$/, ''));

/** Only a loss that was shown is a regression, so that noise never fails a build. */
export function conclude(checks: Checked[], percent: number): Conclusion {
  const floor = 1 - percent / 100;
  const namesOf = (isPicked: (check: Checked) => boolean): string[] =>
    checks.filter(isPicked).map(({ name }) => name);
  const regressions = namesOf(({ verdict, ratio }) => verdict === 'slower' && ratio < floor);
  if (regressions.length > 0)
    return {
      regressions,
      sentence: `Regression: ${regressions.join(', ')} lost more than ${percent}%.`,
    };
  const open = namesOf(({ low, reason }) => reason === 'disturbed' || low === null || low < floor);
  const doubt = open.length > 0 ? ` One is not ruled out for ${open.join(', ')}.` : '';
  return { regressions, sentence: `No regression of more than ${percent}% was shown.${doubt}` };
}
