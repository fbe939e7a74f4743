// A bar whose name is the answer, and which holds the figures behind it.
import type { Attributes } from '@opentelemetry/api';
import { reversed, upright } from '../../../lib/analysis/pairs.js';
import type { Activity } from '../../../lib/engine/threads/activity.js';
import { fewNames } from '../../../lib/platform/telemetry/span-names.js';
import { describePair } from '../../../lib/report/wording.js';
import type { Answer, CompareResult, Pair } from '../../../lib/result/results.js';

/** One run may lie this far outside the interval of the median. */
const LEEWAY = 1.25;

/** Gives what a span's name may call a variant or a phase, whose own name is the user's text. */
export type ShortName = (name: string) => string;

/** `isOneOfSeveral` makes the words say which pair they are of. */
export function pairInBrief(pair: Pair, short: ShortName, isOneOfSeveral = false): string {
  const { a, b, verdict } = pair.verdict === 'slower' ? reversed(pair) : pair;
  if (verdict === 'faster')
    return `${short(b)} is faster${isOneOfSeveral ? ` than ${short(a)}` : ''}`;
  return isOneOfSeveral ? `${verdict}, ${short(b)} against ${short(a)}` : verdict;
}

export const pairAttributes = (pair: Pair): Attributes => ({
  'counterlab.verdict': describePair(pair),
  'counterlab.verdict.value': pair.verdict,
  'counterlab.verdict.a': pair.a,
  'counterlab.verdict.b': pair.b,
  'counterlab.verdict.ratio': pair.ratio,
  'counterlab.verdict.low': pair.low,
  'counterlab.verdict.high': pair.high,
});

export const choiceInBrief = ({ choice }: Answer, short: ShortName): string =>
  choice === null ? 'no choice' : fewNames(`use ${short(choice)}`, 'answer');

export function comparisonVerdict(
  { variants, pairs, gaps, ladder, answer }: CompareResult,
  short: ShortName,
): { name: string; attributes: Attributes } {
  const own = pairs.filter(({ a, b }) => [a, b, null].includes(answer.choice));
  const attributes =
    pairs.length === 1
      ? pairAttributes(pairs[0]!)
      : { 'counterlab.verdict': own.map(describePair).join('; ') };
  if (gaps ?? ladder)
    return { name: gaps ? 'where the gaps close' : 'the cost of one add', attributes };
  if (variants.length > 2) return { name: choiceInBrief(answer, short), attributes };
  const pair = upright(pairs[0]!);
  // The faster one is not the choice if it lost updates.
  const isPlain =
    pair.verdict === 'unmeasured' || (pair.verdict === 'faster' && pair.b === answer.choice);
  const doubt = pair.verdict === 'faster' ? '' : `${pair.verdict}: `;
  const name = fewNames(
    isPlain ? pairInBrief(pair, short) : doubt + choiceInBrief(answer, short),
    'answer',
  );
  return { name, attributes };
}

/** A sentence, if the runs of equal work would give a wrong idea of the result. */
export function whyUntypical(activities: Activity[], { pairs }: CompareResult): string | undefined {
  if (activities.some(({ equalWork }) => equalWork?.isDisturbed))
    return 'Something else took time from the cores, so go by the verdict.';
  const msOf = (name: string): number => {
    const { threads } = activities.find(({ label }) => label === name)!.equalWork!;
    return Math.max(...threads.map(({ busyMs }) => busyMs));
  };
  const isOff = pairs.some(({ a, b, low, high, verdict }) => {
    const ratio = msOf(a) / msOf(b);
    const isReversed = verdict === (ratio > 1 ? 'slower' : 'faster');
    return isReversed || ratio < low / LEEWAY || ratio > high * LEEWAY;
  });
  return isOff ? 'These runs came out unlike the rounds, so go by the verdict.' : undefined;
}
