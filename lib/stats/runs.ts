// Ratios between separate runs, which met the machine at different times.
import { ALPHA, sum, type Estimate } from './median.js';
import { normalTails } from './rank-tests.js';
import type { Ratio } from '../analysis/verdict.js';
import { studentLimit, studentTails } from './student.js';

/** Standard errors in half of a 95% interval. */
const NORMAL_LIMIT = 1.96;

/** With fewer runs in all, their scatter says next to nothing about the machine's drift. */
const LEAST_RUNS = 4;

const mean = (values: readonly number[]): number => sum(values) / values.length;
const logsOf = (runs: readonly Estimate[]): number[] => runs.map(({ median }) => Math.log(median));

/** The square of a run's own standard error, in logarithms. */
const ownVariance = ({ low, high }: Estimate): number =>
  (Math.log(high / low) / 2 / NORMAL_LIMIT) ** 2;

export const showsDrift = (a: readonly unknown[], b: readonly unknown[]): boolean =>
  a.length + b.length >= LEAST_RUNS;

/** The geometric mean of the runs' medians. */
export const levelOfRuns = (runs: readonly Estimate[]): number =>
  runs.length === 1 ? runs[0]!.median : Math.exp(mean(logsOf(runs)));

function squaresOf(runs: readonly Estimate[]): number {
  const logs = logsOf(runs);
  const centre = mean(logs);
  return sum(logs.map((log) => (log - centre) ** 2));
}

/**
 * b over a, with each run as one observation. Too few runs cannot show how far the machine
 * drifts between them, so their own intervals are widened by `assumedDrift`: 0.1 for 10%.
 */
export function ratioOfRuns(
  a: readonly Estimate[],
  b: readonly Estimate[],
  assumedDrift: number,
): Ratio {
  const ratio = levelOfRuns(b) / levelOfRuns(a);
  const gap = Math.abs(Math.log(ratio));
  const within = (half: number): Omit<Ratio, 'p'> => ({
    ratio,
    low: ratio / Math.exp(half),
    high: ratio * Math.exp(half),
  });
  const ownError = Math.sqrt(sum([a, b].map((runs) => mean(runs.map(ownVariance)) / runs.length)));
  if (!showsDrift(a, b)) {
    const drift = -Math.log(1 - assumedDrift);
    const p = gap > drift ? normalTails(Math.min((gap - drift) / ownError, 40)) : 1;
    return { ...within(drift + NORMAL_LIMIT * ownError), p };
  }
  const freedom = a.length + b.length - 2;
  const variance = (squaresOf(a) + squaresOf(b)) / freedom;
  // A few runs may agree by luck, but are never surer than their own intervals allow.
  const error = Math.max(ownError, Math.sqrt(variance * (1 / a.length + 1 / b.length)));
  const p = gap > 0 ? studentTails(gap / error, freedom) : 1;
  return { ...within(studentLimit(ALPHA, freedom) * error), p };
}
