// What throughput hides: who waited, and for how long.
import { formatPercent } from '../../text/format.js';
import type { VariantResult } from '../../result/results.js';
import { strategyOf } from '../../spec/strategies.js';
import { describeShares, formatLatency, isWellSampled } from '../wording.js';
import { sum } from '../../stats/median.js';
import { hasWarning, sharingOf, type JudgedComparison } from '../../analysis/traits.js';

/** Less than this is a stray sleep or two. */
const LEAST_ASLEEP_TOLD = 0.005;

/** A sentence to follow a longest wait, with its space, or nothing. */
export const hiddenWaits = (judged: JudgedComparison): string =>
  hasWarning(judged, 'disturbed') ? ' The machine was busy, which can hide longer waits.' : '';

function describeWaiting({ name, latency, threads = [] }: VariantResult): string[] {
  if (!isWellSampled(latency) || threads.length < 2) return [];
  // A thread that was never timed may still have had the longest sleep.
  const waiter = threads.find((one) => one.latency?.longestNs === latency.longestNs);
  const { median, longest } = formatLatency(latency);
  const asleep = sum(threads.map(({ asleepShare }) => asleepShare)) / threads.length;
  const sleep =
    asleep < LEAST_ASLEEP_TOLD
      ? ''
      : `, and slept on the lock for ${formatPercent(asleep)} of their time`;
  return [
    `In ${name} the median operation took ${median}, and the longest that was seen kept ${waiter ? `thread ${waiter.thread}` : 'a thread'} for ${longest}. The threads did ${describeShares(threads)} of the operations each${sleep}.`,
  ];
}

/** Told only where threads meet at a lock, since that is where a rate can hide a queue. */
export function waitingFindings(judged: JudgedComparison): string[] {
  const meetAtALock = (variant: VariantResult): boolean =>
    strategyOf(variant.spec).locked === true &&
    ['one cell', 'unknown'].includes(sharingOf(judged, variant));
  const told = judged.variants.flatMap(describeWaiting).join(' ');
  return told && judged.variants.some(meetAtALock) ? [told + hiddenWaits(judged)] : [];
}
