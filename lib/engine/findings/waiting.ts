// What throughput hides: who waited, and for how long.
import { formatNs, formatPercent } from '../../jobs/format.js';
import type { VariantResult } from '../../jobs/results.js';
import { strategyOf } from '../../jobs/strategies.js';
import { describeShares, formatLatency } from '../../jobs/wording.js';
import { sum } from '../../stats/median.js';
import { sharingOf, type Measured } from './evidence.js';

/** Less than this is a stray sleep or two. */
const LEAST_ASLEEP_TOLD = 0.005;

export function describeWaiting({ name, latency, threads = [] }: VariantResult): string[] {
  if (!latency || threads.length < 2) return [];
  const { medianNs, p99Ns, longestNs } = latency;
  const { thread } = threads.find((one) => one.latency?.longestNs === longestNs)!;
  const asleep = sum(threads.map(({ asleepShare }) => asleepShare)) / threads.length;
  const tail = p99Ns === null ? '' : `, the p99 ${formatLatency(p99Ns, latency)}`;
  const sleep =
    asleep < LEAST_ASLEEP_TOLD
      ? ''
      : ` They slept on the lock for ${formatPercent(asleep)} of their time.`;
  const least = Math.min(...threads.map(({ leastShare }) => leastShare));
  return [
    `In ${name} the median operation took ${formatLatency(medianNs, latency)}${tail}, and the longest that was timed ${formatNs(longestNs)}, on thread ${thread}. Its threads did ${describeShares(threads)} of the operations each, and as little as ${formatPercent(least)} in one round.${sleep}`,
  ];
}

/** Told only where threads meet at a lock, since that is where a rate can hide a queue. */
export function waitingFindings(measured: Measured): string[] {
  const meetAtALock = (variant: VariantResult): boolean =>
    strategyOf(variant.spec).locked === true &&
    ['one cell', 'unknown'].includes(sharingOf(measured, variant));
  return measured.variants.some(meetAtALock) ? measured.variants.flatMap(describeWaiting) : [];
}
