// What a rate does not show of clients that ask: their retries, their staleness, and their own limit.
import type { JudgedComparison } from '../../analysis/traits.js';
import type { VariantResult } from '../../result/results.js';
import { callersOf, type RedisSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { formatPercent, namesInProse, significant } from '../../text/format.js';
import { describeStaleness } from '../wording.js';

/** A thread that ran for this much of its time had next to none left to wait in. */
const SATURATED = 0.9;

function retriesIn({ name, spec, retriesPerOp }: VariantResult): string[] {
  const { repeats } = strategyOf(spec);
  return repeats && retriesPerOp
    ? [`For each add, ${name} repeated its ${repeats} ${significant(retriesPerOp)} times.`]
    : [];
}

/** Where tries fail, more clients would only make more of them fail. */
function clientLimit({ variants }: JudgedComparison): string[] {
  const busy = variants.filter(
    ({ spec, cpuShare = 0, shape }) =>
      spec.kind === 'redis' && !strategyOf(spec).repeats && cpuShare >= SATURATED && !shape?.workNs,
  );
  if (busy.length === 0) return [];
  const least = formatPercent(Math.min(...busy.map(({ cpuShare }) => cpuShare!)));
  return [
    `In ${namesInProse(busy.map(({ name }) => name))} a thread of clients ran for ${least} of its time or more, so the limit was Node and ioredis, and not Redis. More threads or hosts may get more from it.`,
  ];
}

export const remoteFindings = (judged: JudgedComparison): string[] =>
  [
    judged.variants.flatMap(retriesIn).join(' '),
    ...judged.variants.map(({ name, staleness }) =>
      staleness ? `In ${name}, ${describeStaleness(staleness)}` : '',
    ),
    ...clientLimit(judged),
  ].filter(Boolean);

/** For two variants that differ in `field` alone. */
export function whyClients(field: string, fast: VariantResult, slow: VariantResult): string[] {
  const batchOf = ({ spec }: VariantResult): number => (spec as RedisSpec).batch ?? 1;
  if (field === 'batch' && batchOf(fast) > batchOf(slow))
    return [`In ${fast.name} more adds share each round trip.`];
  if (field !== 'clients') return [];
  if (callersOf(fast.spec) > callersOf(slow.spec))
    return [
      `In ${fast.name} more clients have a question on its way at once, so their waits overlap.`,
    ];
  return (slow.retriesPerOp ?? 0) > (fast.retriesPerOp ?? 0)
    ? [
        `In ${slow.name} more clients get in each other's way, and each try that fails costs a trip.`,
      ]
    : [];
}
