// Whether a user's counter lost to what it was run against.
import { parseNamed, refuse } from '../../lib/spec/input/input-error.js';
import { COMPARE_FIELDS } from '../../lib/spec/schemas.js';
import type { CompareResult } from '../../lib/result/results.js';
import { isModule } from '../run/custom.js';
import { conclude, parseThreshold, type Conclusion } from './threshold.js';

const DEFAULT_PERCENT = '5';

export interface Gate {
  /** A loss past the threshold must be large enough for a verdict. */
  minDifference(given: unknown): unknown;
  conclude(result: CompareResult): Conclusion;
}

/** Built-in strategies are only there to compare with, unless they stand alone with a threshold. */
export function gateFor(baselines: string[], threshold?: string): Gate | undefined {
  if (threshold === undefined && !baselines.some(isModule)) return undefined;
  const percent = parseThreshold(threshold ?? DEFAULT_PERCENT);
  return {
    minDifference(given) {
      if (given === undefined) return percent / 100;
      if (parseNamed('--min-difference', COMPARE_FIELDS.minDifference, given) > percent / 100)
        refuse(
          '--min-difference',
          `would hide a loss that the threshold of ${percent}% forbids. Raise --threshold instead`,
        );
      return given;
    },
    conclude({ variants, pairs }) {
      const modules = variants.slice(0, -1).filter(({ spec }) => spec.strategy === 'custom');
      const gated = (modules.length > 0 ? modules : variants).map(({ name }) => name);
      const checks = pairs
        .filter(({ a, b }) => b === variants.at(-1)!.name && gated.includes(a))
        .map((pair) => ({ ...pair, name: `${pair.b} against ${pair.a}` }));
      return conclude(checks, percent);
    },
  };
}
