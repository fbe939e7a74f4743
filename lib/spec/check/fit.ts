import { callersOf, type CompareSpec, type EngineSpec, type Variant } from '../spec.js';
import { strategyOf } from '../strategies.js';

/** The count's owner has a core to itself, and the callers share the others. */
function fitClients(variant: Variant, cores: number): Variant {
  const asking = Math.min(callersOf(variant), Math.max(1, cores - 1));
  const threads = asking + (strategyOf(variant).served ? 1 : 0);
  return { ...variant, threads, ...(variant.kind === 'counter' && { tasks: asking }) };
}

/**
 * Advice is measured with a thread to a core at most. More only take turns: they add no contention,
 * give no clean time, and take longer to start than a user will wait. Reads still pay for them all.
 */
export function fitToCores(spec: EngineSpec, cores: number): EngineSpec {
  if (spec.kind !== 'compare' || !spec.needs) return spec;
  if ((spec.across ?? 'threads') !== 'threads')
    return { ...spec, variants: spec.variants.map((variant) => fitClients(variant, cores)) };
  const askedThreads = spec.variants[0]!.threads;
  const threads = Math.min(askedThreads, cores);
  const sizing = askedThreads > threads && { sizedFor: askedThreads };
  const variants: CompareSpec['variants'] = spec.variants
    .filter((variant) => threads > 1 || !strategyOf(variant).served)
    .map((variant) => ({ ...variant, threads, tasks: threads, ...sizing }));
  return variants.length < 2 ? spec : { ...spec, variants };
}
