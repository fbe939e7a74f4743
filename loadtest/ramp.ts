import { failsTooOften } from '../lib/analysis/load/thresholds.js';
import type { RampResult, Summary } from '../lib/result/load-report.js';
import { REFINEMENTS, type Phase, type Ramp } from '../lib/spec/load/scenario.js';

/**
 * Doubles the rate until a step misses the target or too many requests go wrong, then narrows down.
 * Yields what is known after each step.
 */
export async function* rampSteps(
  ramp: Ramp,
  runStep: (step: Phase) => Promise<Summary | undefined>,
): AsyncGenerator<RampResult> {
  const { from, to, seconds, p99Ms, errorRate, mix, connections } = ramp;
  const result: RampResult = { p99Ms, highestRate: null, failedRate: null };
  for (let rate = from, refined = 0; refined <= REFINEMENTS;) {
    const step = await runStep({ name: `${rate}/s`, rate, seconds, mix, connections });
    if (!step) break;
    const holds = !failsTooOften(step, errorRate) && (step.latencyMs?.p99 ?? Infinity) <= p99Ms;
    result[holds ? 'highestRate' : 'failedRate'] = rate;
    yield result;
    const { highestRate, failedRate } = result;
    if (highestRate === null) break;
    if (failedRate !== null) refined++;
    rate =
      failedRate === null
        ? Math.min(to, highestRate * 2)
        : Math.round((highestRate + failedRate) / 2);
    if (rate <= highestRate || rate >= (failedRate ?? Infinity)) break;
  }
}
