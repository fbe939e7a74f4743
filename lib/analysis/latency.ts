// The matrix of round trips between cores.
import type { LatencyFigures } from '../result/figures.js';
import { RESULT_VERSION } from '../result/parts.js';
import type { LatencyResult } from '../result/results.js';
import { usableSamples } from '../result/samples.js';
import { blockCount } from '../stats/blocks.js';
import { estimateRate, isMeasured, logsByBlock } from './estimate.js';
import {
  culpritIn,
  moveIn,
  placementWarnings,
  unstableWarnings,
  warnIf,
} from './warnings/machine.js';

export function judgeLatency(figures: LatencyFigures): Omit<LatencyResult, 'findings'> {
  const { kind, cpus, conditions, host } = figures;
  const blocks = blockCount(figures.pairs[0]?.samples.length ?? 0);
  const pairs = figures.pairs.map(({ a, b, ...own }) => ({ a, b, ...estimateRate(own, blocks) }));
  const between = (one: number, other: number): number | null =>
    pairs.find(({ a, b }) => a === Math.min(one, other) && b === Math.max(one, other))?.median ??
    null;
  const moves = figures.pairs.map((pair) =>
    moveIn(logsByBlock(usableSamples(pair), blocks).map(Math.exp), `cores ${pair.a} and ${pair.b}`),
  );
  const { name, remedy } = culpritIn(conditions, host);
  const warnings = [
    ...(conditions.cores < 2
      ? [{ code: 'one-core', message: 'Only one core is available.' }]
      : placementWarnings(conditions, host)),
    ...warnIf(
      !figures.pairs.every((pair) => isMeasured(pair, blocks)),
      'disturbed',
      `${name} took time from the cores, so these times include waiting for one. ${remedy}`,
    ),
    ...unstableWarnings(moves.find(Boolean)),
  ];
  const roundTripNs = cpus.map((one) => cpus.map((other) => between(one, other)));
  return { version: RESULT_VERSION, kind, cpus, roundTripNs, pairs, warnings, host };
}
