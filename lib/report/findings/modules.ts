// What is known of users' modules, whatever they were compared with.
import { hasSoundRate, type JudgedComparison } from '../../analysis/traits.js';
import type { VariantResult } from '../../result/results.js';
import { formatCost, namesInProse } from '../../text/format.js';
import { seriesName } from '../wording.js';

/** A thread's mean time for one step, with its waits. */
export const stepCostOf = ({ spec, median }: VariantResult): string =>
  formatCost((spec.threads * 1e9) / median);

export function moduleFindings(judged: JudgedComparison): string[] {
  const { variants, sweep } = judged;
  const costs = variants
    .filter((one) => one.checked !== undefined && !one.roles && hasSoundRate(judged, one))
    .map((one) => `${stepCostOf(one)} in ${one.name}`);
  const unchecked = new Set(
    variants.flatMap((one) => (one.checked === false ? (sweep ? seriesName(one) : one.name) : [])),
  );
  return [
    ...(costs.length > 1 && !sweep ? [`A step takes a thread ${namesInProse(costs)}.`] : []),
    ...(unchecked.size > 0
      ? [
          `Nothing was checked in ${namesInProse([...unchecked])}: with no total, wrong work would go unseen.`,
        ]
      : []),
  ];
}
