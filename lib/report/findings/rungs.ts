// A comparison's variants as rungs: what one add costs, and what that buys.
import type { RedisServer, Rung, VariantResult } from '../../result/results.js';
import { usableSamples } from '../../result/samples.js';
import { callersOf, type WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { hasEnough } from '../../analysis/estimate.js';

function boughtBy(spec: WorkloadSpec, redis?: RedisServer): Pick<Rung, 'readers' | 'survives'> {
  const { private: isPrivate, asks, batches, locked } = strategyOf(spec);
  if (isPrivate) return { readers: 'its own thread', survives: 'nothing' };
  if (!asks)
    return {
      readers: 'any thread',
      survives: `a thread's crash${locked ? ', if the lock is recovered' : ''}`,
    };
  if (asks === 'thread')
    return { readers: 'any thread that asks', survives: "a calling thread's crash" };
  if (asks === 'process')
    return { readers: 'any process on the host', survives: "a calling process's crash" };
  const survives = `a calling host's crash${redis?.appendOnly ? ", and Redis's" : ''}`;
  return batches
    ? { readers: 'any host, once sent', survives: `${survives}, once sent` }
    : { readers: 'any host', survives };
}

export function rungsOf(variants: VariantResult[], redis: RedisServer | undefined): Rung[] {
  return variants.map((variant) => {
    const { name, spec, median, low, high } = variant;
    const callers = callersOf(spec);
    const nsAt = (rate: number): number => (callers * 1e9) / rate;
    return {
      name,
      ns: nsAt(median),
      low: nsAt(high),
      high: nsAt(low),
      callers,
      ...boughtBy(spec, redis),
      isSpoilt: !hasEnough(usableSamples(variant)),
    };
  });
}
