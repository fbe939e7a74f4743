// Where each series in a sweep of threads stops gaining.
import { isOpen, pairOf } from '../../analysis/pairs.js';
import type { Scaling } from '../../analysis/sweeps/threads.js';
import type { JudgedComparison } from '../../analysis/traits.js';
import { formatRatio, plural } from '../../text/format.js';
import { seriesName } from '../wording.js';

/** The part of their time in which threads are on their cores. */
const BUSY = 0.5;

/** A clause that starts with the series' name. */
export function tellScaling(judged: JudgedComparison, { series, best }: Scaling): string {
  const [first, next] = [series[0]!, series[series.indexOf(best) + 1]];
  const [name, threads] = [seriesName(best), plural(best.spec.threads, 'thread')];
  const gain =
    best !== first &&
    ` (${formatRatio(pairOf(judged, first, best).ratio)} as fast as on ${first.spec.threads})`;
  const { cores } = judged.host;
  if (!next) return `${name} still gains at ${threads}${gain}, the most that were tried`;
  const where = `${threads}${gain || ''}`;
  const pair = pairOf(judged, best, next);
  // Threads that wait can gain with no more cores.
  if (best.spec.threads >= cores && (best.cpuShare ?? 1) > BUSY)
    return `${name} stops scaling at ${where}, since there ${cores === 1 ? 'is' : 'are'} only ${plural(cores, 'core')}`;
  if (pair.verdict === 'unmeasured') return `${name} could not be measured past ${where}`;
  const more = `on ${next.spec.threads} it is ${formatRatio(pair.ratio)} as fast`;
  return isOpen(pair)
    ? `${name} was not shown to gain past ${where}: ${more}, which is inconclusive`
    : `${name} stops scaling at ${where}: ${more}`;
}
