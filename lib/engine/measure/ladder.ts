// A comparison's variants as rungs: what one add costs, and what that buys.
import type { RedisServer, Rung, VariantResult } from '../../jobs/results.js';
import { usableSamples } from '../../jobs/samples.js';
import { callersOf, type WorkloadSpec } from '../../jobs/spec.js';
import { strategyOf } from '../../jobs/strategies.js';
import { hasEnough } from '../../stats/level.js';

function boughtBy(spec: WorkloadSpec, redis?: RedisServer): Pick<Rung, 'readers' | 'survives'> {
  const { private: isPrivate, asks, defers } = strategyOf(spec);
  if (isPrivate) return { readers: 'only its thread', survives: 'nothing' };
  if (!asks) return { readers: 'any thread', survives: "a thread's crash" };
  if (asks === 'thread') return { readers: 'any thread, by asking', survives: "a caller's crash" };
  if (asks === 'process') return { readers: 'any process', survives: "a caller's process" };
  const survives = redis?.appendOnly ? "a caller's host; Redis's restart" : "a caller's host";
  return { readers: defers ? 'any host, late' : 'any host', survives: defers ? 'only what was flushed' : survives };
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
