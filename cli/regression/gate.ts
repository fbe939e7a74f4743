// What a regression check is given on the command line, and how it ends.
import type { IsAnswered } from '../../lib/analysis/comparison.js';
import type { Comparable } from '../../lib/analysis/contest.js';
import {
  baselinesOf,
  checkModule,
  checkRegression,
  type RegressionCheck,
} from '../../lib/analysis/regression/outcome.js';
import { decimal } from '../../lib/spec/input/fields.js';
import { parseNamed, refuse } from '../../lib/spec/input/input-error.js';
import type { Fields } from '../../lib/spec/override.js';
import type { CompareSpec, Spec } from '../../lib/spec/spec.js';
import { isModule } from '../run/is-module.js';

const EXIT_CODES = { pass: 0, regression: 1, broken: 1, stopped: 1, unsure: 4 };
const DEFAULT_PERCENT = '5';

/** A check goes on for longer than a comparison does, since a build waits on its outcome. */
const MAX_SECONDS = 40;
/** The rest of a minute is for a busy machine to start and stop. */
const DEADLINE_MS = 50_000;

export const parseThreshold = (given: string): number =>
  parseNamed('--threshold', decimal(0, 99, 'percent'), given);

export function exitWith(
  { outcome }: { outcome: keyof typeof EXIT_CODES },
  allowUnsure = false,
): void {
  process.exitCode = outcome === 'unsure' && allowUnsure ? 0 : EXIT_CODES[outcome];
}

/** Holds a user's module to what it was run against. */
export class Gate {
  private constructor(readonly percent: number) {}

  /** Built-in strategies are only there to compare with, unless they stand alone with a threshold. */
  static for(baselines: string[], threshold?: string): Gate | undefined {
    if (threshold === undefined && !baselines.some(isModule)) return undefined;
    return new Gate(parseThreshold(threshold ?? DEFAULT_PERCENT));
  }

  /** Undefined if the user's `changes` say how long it may take. */
  timeLimitMs(changes: Fields): number | undefined {
    return 'maxSeconds' in changes || 'timeoutMs' in changes ? undefined : DEADLINE_MS;
  }

  /** `changes` are the fields that the user gave. */
  limit(spec: CompareSpec & Spec, changes: Fields): CompareSpec & Spec {
    const threshold = this.percent / 100;
    if (baselinesOf(spec.variants.map((variant) => ({ spec: variant }))).length === 0)
      refuse('--threshold', 'needs something to hold the module to: give --against, or variants');
    if ('minDifference' in changes && spec.minDifference > threshold) {
      refuse(
        '--min-difference',
        `would hide a loss that the threshold of ${this.percent}% forbids. Raise --threshold instead`,
      );
    }
    return {
      ...spec,
      ...(!('minDifference' in changes) && { minDifference: threshold }),
      ...(spec.maxSeconds && !('maxSeconds' in changes) && { maxSeconds: MAX_SECONDS }),
    };
  }

  /** With no result, the time ran out. */
  check(judged?: Comparable): RegressionCheck {
    return judged ? checkModule(judged, this.percent) : checkRegression([], this.percent);
  }

  readonly isAnswered: IsAnswered = (judged) => {
    const { regressions, open } = this.check(judged);
    return regressions.length > 0 || open.length === 0;
  };
}
