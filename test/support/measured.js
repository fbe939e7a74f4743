import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { strideOf } from '../../dist/lib/spec/spec.js';
import { STRATEGIES } from '../../dist/lib/spec/strategies.js';
import { nameAtLevel, variantGroupsOf } from '../../dist/lib/spec/work-sweep.js';

/**
 * What findings are given, for made-up rates: `rateOf(variant, index)`. In `noisy` variants the
 * rate drifts by a factor of four, and `spoilt` ones have no usable round.
 */
export const measuredAt = (request, rateOf, machine) =>
  measuredAs(parseSpec(request), rateOf, machine);

/** The same, for a spec that has been checked. */
export function measuredAs(
  parsed,
  rateOf,
  { cores = 2, warnings = [], noisy = [], spoilt = [] } = {},
) {
  const variants = variantGroupsOf(parsed)
    .flat()
    .map(({ name, ...spec }, index) => {
      const median = rateOf({ name, ...spec }, index);
      const wobble = (round) =>
        noisy.includes(name) ? 2 ** (round < 20 ? 1 : -1) : 1 + ((round * (index + 3)) % 7) / 1000;
      const samples = Array.from({ length: 40 }, (_, round) => median * wobble(round));
      const strategy = STRATEGIES[spec.kind][spec.strategy] ?? { private: true };
      const isUnplaced = strategy.private || strategy.backend || spec.cells > 1;
      return {
        name,
        spec,
        median,
        low: median,
        high: median,
        samples,
        lostShare: 0,
        disturbedRounds: 0,
        unusedRounds: spoilt.includes(name) ? [...samples.keys()] : [],
        shape: spec.workNs ? { workNs: { asked: spec.workNs, got: spec.workNs } } : undefined,
        offsets: Array.from({ length: spec.threads }, (_, at) =>
          isUnplaced ? null : at * strideOf(spec),
        ),
      };
    });
  const { workSweep, gaps } = parsed;
  const names = gaps?.flatMap((gap) =>
    workSweep.map((ns) => gap.map((name) => nameAtLevel(name, ns))),
  );
  const pairs = comparePairs(variants, parsed.minDifference, names);
  return {
    variants,
    pairs,
    warnings,
    workSweep,
    gaps,
    minDifference: parsed.minDifference,
    host: { cores, cacheLineBytes: 64 },
  };
}
