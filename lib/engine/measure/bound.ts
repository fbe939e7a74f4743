import { formatCount } from '../../text/format.js';
import type { Warning } from '../../result/results.js';
import { rangeOf, type WorkloadSpec } from '../../spec/spec.js';

/** `reads` are among the `ops`. */
export function boundWarnings(
  spec: WorkloadSpec,
  { ops, reads, total }: { ops: number; reads: number; total: bigint },
): Warning[] {
  const { start, max } = rangeOf(spec);
  const refused = max === undefined ? 0 : ops - reads - Number(total - start);
  if (refused <= 0) return [];
  const message = `${formatCount(refused)} of ${formatCount(ops)} operations found the counter at its max and changed nothing. Those are cheaper than adds, and are in the rate.`;
  return [{ code: 'bound-reached', message }];
}
