// How a load test came out, which decides `passed` and the exit code.
import type { LoadPair, LoadReport } from '../../result/load-report.js';
import { checkRegression, type RegressionCheck } from '../regression/outcome.js';

type JudgedLoad = Pick<LoadReport, 'pairs' | 'checks' | 'warnings' | 'maxLoss'>;

export const LATENCY_NAMES = { p50: 'median latency', p99: 'p99 latency' };

function nameOf({ a, b, latency }: LoadPair, pairs: LoadPair[]): string {
  const side = pairs.every((pair) => pair.a === a && pair.b === b) ? b : `${b} against ${a}`;
  if (!latency) return side;
  return `the ${LATENCY_NAMES[latency]}${side === b ? '' : ` of ${side}`}`;
}

/** Undefined unless the test is a regression check. */
export function regressionIn({ pairs, maxLoss }: JudgedLoad): RegressionCheck | undefined {
  if (maxLoss === undefined) return undefined;
  const changes = pairs.map((pair) => ({ ...pair, name: nameOf(pair, pairs) }));
  return checkRegression(changes, Number((maxLoss * 100).toPrecision(12)));
}

export function loadOutcome(report: JudgedLoad): NonNullable<LoadReport['outcome']> {
  if (report.warnings.some(({ code }) => code === 'stopped')) return 'stopped';
  if (report.checks.some(({ passed }) => !passed)) return 'broken';
  const isUnmeasured = report.pairs.some(({ verdict }) => verdict === 'unmeasured');
  return regressionIn(report)?.outcome ?? (isUnmeasured ? 'unsure' : 'pass');
}
