import type { CompareSpec, EngineSpec } from '../../jobs/spec.js';
import { strategyOf } from '../../jobs/strategies.js';

/**
 * Advice is measured with a thread to a core at most. More only take turns: they add no contention,
 * give no clean time, and take longer to start than a user will wait. Reads still pay for them all.
 */
export function fitToCores(spec: EngineSpec, cores: number): EngineSpec {
  if (spec.kind !== 'compare' || !spec.needs) return spec;
  const askedThreads = spec.variants[0]!.threads;
  const threads = Math.min(askedThreads, cores);
  const sizing = askedThreads > threads && { sizedFor: askedThreads };
  const variants: CompareSpec['variants'] = spec.variants
    .filter((variant) => threads > 1 || !strategyOf(variant).served)
    .map((variant) => ({ ...variant, threads, tasks: threads, ...sizing }));
  return variants.length < 2 ? spec : { ...spec, variants };
}
