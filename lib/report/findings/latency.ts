import { hasWarning } from '../../analysis/warnings/machine.js';
import type { LatencyResult } from '../../result/results.js';
import { significant } from '../../text/format.js';
import { tellInterval } from '../wording.js';

/** Pairs that differ by less than this are told as one figure. */
const NOTABLE_SPREAD = 1.3;

export function explainLatency(judged: Omit<LatencyResult, 'findings'>): string[] {
  const { pairs } = judged;
  if (hasWarning(judged, 'one-core'))
    return ['Nothing was measured: a round trip needs two cores.'];
  if (pairs.length === 0)
    return ['Nothing was measured: threads that are not pinned cannot be put on chosen cores.'];
  if (hasWarning(judged, 'disturbed'))
    return [
      'The threads seldom had their cores together, so these times include waiting for a core.',
    ];
  const byTime = pairs.toSorted((a, b) => a.median - b.median);
  const [near, far] = [byTime[0]!, byTime.at(-1)!];
  const tell = (pair: typeof near): string =>
    `${significant(pair.median)} ns (95%: ${tellInterval(pair)}) between cores ${pair.a} and ${pair.b}`;
  return [
    `A cache line goes there and back in ${tell(near)}${pairs.length > 1 ? ', the closest pair' : ''}. A write to a line that another core wrote last waits for about half of that.`,
    ...(far.median > near.median * NOTABLE_SPREAD
      ? [`The farthest pair takes ${tell(far)}. Keep threads that share data on close cores.`]
      : []),
  ];
}
