// What the threads really did of a spec's shape.
import { formatNs } from '../../text/format.js';
import type { ShapeResult, Warning } from '../../result/results.js';
import { isShaped, readsIn, shapeOf } from '../../spec/shape.js';
import type { WorkloadSpec } from '../../spec/spec.js';
import { median, sum } from '../../stats/median.js';
import type { ThreadReport } from '../threads/messages.js';

/** One step of work and its call can take this long, so nothing finer can be asked for. */
const FINEST_NS = 10;
const MOST_MISS = 0.1;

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

export function shapeWarnings(shapes: (ShapeResult | undefined)[]): Warning[] {
  const missed = shapes
    .flatMap((shape) => [shape?.workNs ?? [], shape?.holdNs ?? []].flat())
    .find(({ asked, got }) => Math.abs(got - asked) > Math.max(FINEST_NS, asked * MOST_MISS));
  if (!missed) return [];
  const message = `Work that should take ${formatNs(missed.asked)} took ${formatNs(missed.got)}: the cores changed speed after it was calibrated. The rates are for the work that was got.`;
  return [{ code: 'work-missed', message }];
}
