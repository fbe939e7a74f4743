// Where each gap stops mattering as the work between operations grows, and where it is widest.
import { upright } from '../../analysis/pairs.js';
import type { Gap } from '../../result/results.js';
import { formatLevel } from '../../spec/work-sweep.js';
import { formatNs, formatPercent } from '../../text/format.js';
import { describePair } from '../wording.js';

function whereItCloses({ a, b, points, closesAtNs, low, high }: Gap, least: string): string {
  const gap = `The gap between ${a} and ${b}`;
  if (high === points[0]!.workNs) return `${gap} is under ${least} at every level of work.`;
  if (low === points.at(-1)!.workNs)
    return `${gap} is still over ${least} at ${formatLevel(low)}, the most work that was tried.`;
  const facts = [
    low === null
      ? `was not shown to be over ${least}`
      : `is over ${least} at ${formatLevel(low)} of work`,
    high === null ? 'was not shown to close' : `stays under from ${formatLevel(high)} on`,
  ];
  const hasEstimate = closesAtNs !== null && closesAtNs !== points[0]!.workNs;
  const estimate = hasEstimate ? ` The medians cross near ${formatNs(closesAtNs)}.` : '';
  return `${gap} ${facts.join(', and ')}.${estimate}`;
}

/** Each side's widest lead. Only levels with a verdict count, so that noise is not told as a shape. */
const widestLeads = ({ a, b, points }: Gap): string[] =>
  (['slower', 'faster'] as const).flatMap((side) => {
    const leads = points
      .filter(({ verdict }) => verdict === side)
      .map((point) => ({ ...upright({ a, b, ...point }), workNs: point.workNs }))
      .sort((one, other) => other.ratio - one.ratio);
    return leads
      .slice(0, 1)
      .map((lead) => `At ${formatLevel(lead.workNs)}, ${describePair(lead)}.`);
  });

export const explainGap = (gap: Gap, minDifference: number): string =>
  [whereItCloses(gap, formatPercent(minDifference)), ...widestLeads(gap)].join(' ');
