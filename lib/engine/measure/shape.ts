// What the threads really did of a spec's shape.
import type { ShapeResult } from '../../result/results.js';
import { isShaped, readsIn, shapeOf } from '../../spec/shape.js';
import type { WorkloadSpec } from '../../spec/spec.js';
import { median, sum } from '../../stats/median.js';
import type { ThreadReport } from '../threads/messages.js';

/** The total is checked against these, so the adds that were made bear them out. */
export const readsOf = (spec: WorkloadSpec, reports: ThreadReport[]): number =>
  sum(reports.map(({ ops }) => Number(readsIn(BigInt(ops), shapeOf(spec)))));

export function shapeGot(spec: WorkloadSpec, reports: ThreadReport[]): { shape?: ShapeResult } {
  if (!isShaped(spec)) return {};
  const { workNs, holdNs, readShare, cells = 1, hotShare = 1 / cells } = shapeOf(spec);
  const ops = sum(reports.map((report) => report.ops));
  const shareOf = (count: number): number => (ops > 0 ? count / ops : 0);
  const took = (part: 'work' | 'hold'): number =>
    median(reports.map(({ computedNs }) => computedNs![part]));
  const hot = sum(reports.map(({ tally }) => Number(tally.hot ?? 0)));
  return {
    shape: {
      ...(workNs && { workNs: { asked: workNs, got: took('work') } }),
      ...(holdNs && { holdNs: { asked: holdNs, got: took('hold') } }),
      ...(cells > 1 && { hotShare: { asked: hotShare, got: shareOf(hot) } }),
      ...(readShare && { readShare: { asked: readShare, got: shareOf(readsOf(spec, reports)) } }),
    },
  };
}
