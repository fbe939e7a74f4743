import { resultOf } from '../../dist/lib/run/run.js';
import { fitToCores } from '../../dist/lib/spec/check/fit.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { strideOf } from '../../dist/lib/spec/spec.js';
import { STRATEGIES } from '../../dist/lib/spec/strategies.js';
import { variantGroupsOf } from '../../dist/lib/spec/work-sweep.js';

const ROUNDS = 40;

export const HOST = {
  ...{ name: 'here', cpu: 'A processor', cores: 2, quota: null, cacheLineBytes: 64 },
  ...{ platform: 'linux-x64', node: '20.0.0' },
};

/**
 * The result of made-up rates: `rateOf(variant, index)`. In `noisy` variants the rate steps by a
 * factor of four, and `unmeasured` ones have no usable round. `lost` and `asleep` are by name.
 */
export function measuredAt(request, rateOf, machine = {}) {
  const spec = fitToCores(parseSpec(request), machine.cores ?? 2);
  return resultOf(spec, figuresAt(spec, rateOf, machine));
}

/** What the engine would give for them. Any other option is a field of the figures. */
export function figuresAt(parsed, rateOf, machine = {}) {
  const { cores = 2, noisy = [], unmeasured = [], lost = {}, asleep = {}, ...more } = machine;
  const { disturbedRounds = 0, conditions, host, ...fields } = more;
  const variants = variantGroupsOf(parsed)
    .flat()
    .map(({ name, ...spec }, index) => {
      const median = rateOf({ name, ...spec }, index);
      const wobble = (round) =>
        noisy.includes(name)
          ? 2 ** (round < 20 ? 1 : -1)
          : 1 + ((round * (index + 3)) % 7) / 10_000;
      const samples = Array.from({ length: ROUNDS }, (_, round) => median * wobble(round));
      const strategy = STRATEGIES[spec.kind][spec.strategy] ?? { private: true };
      const isUnplaced = strategy.private || strategy.backend || spec.cells > 1;
      const threads = Array.from({ length: spec.threads }, (_, thread) => thread);
      const shares = { share: 1 / spec.threads, leastShare: 0.1, asleepShare: asleep[name] ?? 0 };
      return {
        name,
        spec,
        ...(parsed.workSweep && { series: parsed.variants[index % parsed.variants.length].name }),
        samples,
        ...{ times: [], cores: [], ops: 1, retriedRounds: 0, disturbedRounds },
        lostShare: lost[name] ?? 0,
        unusedRounds: unmeasured.includes(name) ? [...samples.keys()] : [],
        shape: spec.workNs ? { workNs: { asked: spec.workNs, got: spec.workNs } } : undefined,
        offsets: threads.map((at) => (isUnplaced ? null : at * strideOf(spec))),
        threads: threads.map((thread) => ({ thread, cpu: thread, ...shares })),
      };
    });
  const fit = { threads: 2, cores: 2, isPinned: true, quotaShare: 0 };
  return {
    ...{ kind: 'compare', rounds: ROUNDS, blocks: 8, elapsedMs: 1000, roundTripNs: [] },
    ...{ variants, garbageBound: [], windowsMs: [5], refusedShares: [0] },
    conditions: { ...fit, ...conditions },
    host: { ...HOST, cores, ...host },
    ...fields,
  };
}
