// A bar whose name is the answer, and which holds the figures behind it.
import type { Attributes } from '@opentelemetry/api';
import { formatRatio, significant } from '../../../lib/text/format.js';
import type { CompareResult, Pair } from '../../../lib/result/results.js';
import { verdictOf } from '../../../lib/report/wording.js';
import { fewNames } from '../../../lib/platform/telemetry/span-names.js';

/** Gives what a span's name may call a variant or a phase, whose own name is the user's text. */
export type ShortName = (name: string) => string;

/** A ratio reads best as the faster over the slower. */
function upright(pair: Pair): Pair {
  if (pair.verdict !== 'slower') return pair;
  const { a, b, ratio, low, high } = pair;
  return { ...pair, a: b, b: a, ratio: 1 / ratio, low: 1 / high, high: 1 / low, verdict: 'faster' };
}

export function describePair(pair: Pair): string {
  const { a, b, ratio, low, high, verdict } = upright(pair);
  const figures = `${formatRatio(ratio)} (95%: ${significant(low)} to ${significant(high)})`;
  return verdict === 'faster'
    ? `${b} is faster than ${a}: ${figures}`
    : `${b} against ${a}: ${verdictOf(pair)}, at ${figures}`;
}

/** `isOneOfSeveral` makes words with no winner say which pair they are of. */
export function pairInBrief(pair: Pair, short: ShortName, isOneOfSeveral = false): string {
  const { b, verdict } = upright(pair);
  if (verdict === 'faster') return `${short(b)} is faster`;
  const told = pair.reason === 'below-min-difference' ? 'no difference' : verdictOf(pair);
  return isOneOfSeveral ? `${told}, ${short(b)}` : told;
}

export const pairAttributes = (pair: Pair): Attributes => ({
  'counterlab.verdict': describePair(pair),
  'counterlab.verdict.a': pair.a,
  'counterlab.verdict.b': pair.b,
  'counterlab.verdict.ratio': pair.ratio,
  'counterlab.verdict.low': pair.low,
  'counterlab.verdict.high': pair.high,
});

/** Of more than two variants, one is the fastest only if it beat each of the others. */
export function comparisonVerdict(
  { variants, pairs, gaps, ladder, advice, findings }: CompareResult,
  short: ShortName,
): { name: string; attributes: Attributes } {
  if (gaps ?? ladder)
    return {
      name: gaps ? 'where the gaps close' : 'the cost of one add',
      attributes: { 'counterlab.verdict': findings.join(' ') },
    };
  if (advice)
    return { name: `use ${advice.choice}`, attributes: { 'counterlab.verdict': advice.reason } };
  if (variants.length === 2) {
    const name = fewNames(pairInBrief(pairs[0]!, short), 'verdict');
    return { name, attributes: pairAttributes(pairs[0]!) };
  }
  const { name: best } = variants.reduce((a, b) => (b.median > a.median ? b : a));
  const own = pairs.map(upright).filter(({ a, b }) => a === best || b === best);
  const wins = own.filter(({ b, verdict }) => b === best && verdict === 'faster');
  const told = wins.length === variants.length - 1 ? `${short(best)} is fastest` : 'no one winner';
  return {
    name: fewNames(told, 'verdict'),
    attributes: { 'counterlab.verdict': own.map(describePair).join('; ') },
  };
}
