// What a reader of a comparison should know about its rounds.
import { formatPercent, plural } from '../../../text/format.js';
import type { Host, Warning } from '../../../result/results.js';
import { ALPHA, median, sum } from '../../../stats/median.js';
import {
  DISTURBED_SHARE,
  isOversubscribed,
  MEANINGFUL_MS,
  placementWarnings,
  tooShortWarning,
} from '../trust/conditions.js';
import type { Culprit } from '../trust/disturbance.js';
import type { RoundSample } from './sample.js';

const isDisturbed = ({ lost }: RoundSample): boolean => lost > DISTURBED_SHARE;
const isLeftOut = ({ isUsable, hasWindow, lost }: RoundSample): boolean =>
  !isUsable && (hasWindow || lost > DISTURBED_SHARE);

export const lostMsIn = (samples: RoundSample[]): number =>
  sum(samples.map(({ lost, startedAt, endedAt }) => lost * (endedAt - startedAt)));

export function cleanShareOf(samples: RoundSample[]): number | null {
  const shares = samples.flatMap(({ cleanShare }) => cleanShare ?? []);
  return shares.length > 0 ? sum(shares) / shares.length : null;
}

/** `samples` holds each contender's. */
export function disturbanceWarnings(samples: RoundSample[][], culprit: Culprit): Warning[] {
  const isTroubled = (sample: RoundSample): boolean => isDisturbed(sample) || isLeftOut(sample);
  if (samples.every((own) => own.filter(isTroubled).length < own.length / 10)) return [];
  const all = samples.flat();
  const leftOut = all.filter(isLeftOut).length;
  const cleanShare = cleanShareOf(all.filter(({ outcome }) => !isOversubscribed(outcome)));
  const sentences = [
    `${culprit.name} took time from the cores in ${all.filter(isTroubled).length} of ${all.length} samples.`,
    cleanShare !== null &&
      leftOut < all.length / 2 &&
      `The figures are from the ${formatPercent(cleanShare)} of the time in which every thread had its core.`,
    leftOut > 0 && `${plural(leftOut, 'sample')} had too little clean time to use.`,
    (culprit.isQuota || leftOut >= all.length / 4) && culprit.remedy,
  ];
  return [{ code: 'disturbed', message: sentences.filter(Boolean).join(' ') }];
}

export function roundWarnings(
  samples: RoundSample[][],
  pairs: number,
  culprit: Culprit,
  host: Host,
): Warning[] {
  const widest = samples.flat().reduce((a, b) => (b.rates.length > a.rates.length ? b : a));
  const warnings = [
    ...placementWarnings(widest.outcome, host),
    ...disturbanceWarnings(samples, culprit),
  ];
  const shortestMs = Math.min(
    ...samples.map((own) => median(own.map(({ outcome }) => outcome.windowMs))),
  );
  if (shortestMs < MEANINGFUL_MS - 0.01) warnings.push(tooShortWarning(shortestMs));
  // The signed-rank test's smallest p, which comes when every round agrees.
  const rounds = samples[0]!.length;
  if (2 ** (1 - rounds) * pairs >= ALPHA) {
    const needed = Math.floor(Math.log2(pairs / ALPHA)) + 2;
    const message = `With ${plural(pairs, 'pair')}, ${rounds} rounds cannot show any difference, however large. Use ${needed} or more.`;
    warnings.push({ code: 'too-few-rounds', message });
  }
  return warnings;
}
