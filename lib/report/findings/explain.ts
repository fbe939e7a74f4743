// Turns a comparison's numbers into sentences. Nothing here is said unless the numbers show it.
import { groupsOf } from '../../analysis/contest.js';
import { pairOf } from '../../analysis/pairs.js';
import type { JudgedComparison } from '../../analysis/traits.js';
import type { CompareResult, Pair, VariantResult } from '../../result/results.js';
import { strategyOf } from '../../spec/strategies.js';
import { everyPair } from '../../stats/every-pair.js';
import { formatPercent, formatRate } from '../../text/format.js';
import { explainLadder } from './ladder.js';
import { moduleFindings } from './modules.js';
import { pairFindings, whyMutexKeepsUp } from './pair-findings.js';
import { remoteFindings } from './remote.js';
import { explainSlots } from './slots.js';
import { explainScaling, explainStrides } from './sweeps.js';
import { explainGap } from './work-sweep.js';

/** With more variants than this, the ranking stands in for a sentence on each. */
const MOST_TOLD_IN_PAIRS = 3;

const JOINTS = {
  '>': '',
  '≈': ' ≈ marks neighbours whose difference is too small to act on.',
  '?': ' ? marks neighbours whose order is not known.',
};

const jointOf = ({ verdict }: Pair): keyof typeof JOINTS =>
  verdict === 'faster' ? '>' : verdict === 'same' ? '≈' : '?';

const fastestFirst = (variants: VariantResult[]): VariantResult[] =>
  variants.toSorted((a, b) => b.median - a.median);

function ranking(judged: JudgedComparison, variants: VariantResult[]): string {
  const ranked = fastestFirst(variants);
  const joints = ranked.slice(1).map((one, place) => jointOf(pairOf(judged, one, ranked[place]!)));
  const steps = ranked.map(
    ({ name, median }, place) =>
      `${place === 0 ? '' : ` ${joints[place - 1]} `}${name} (${formatRate(median)})`,
  );
  const key = [...new Set(joints)].map((joint) => JOINTS[joint]);
  return `Cheapest first: ${steps.join('')}.${key.join('')}`;
}

function explainVariants(judged: JudgedComparison): string[] {
  const { variants } = judged;
  const [groups, [baseline, ...others]] = [groupsOf(variants), variants];
  if (groups.length > 1)
    return [
      ...groups.map((group) => ranking(judged, group)),
      ...groups.flatMap(everyPair).flatMap(([a, b]) => whyMutexKeepsUp(judged, a, b)),
    ];
  if (variants.length <= MOST_TOLD_IN_PAIRS)
    return others.flatMap((variant) => pairFindings(judged, baseline!, variant));
  const ranked = fastestFirst(variants);
  return [ranking(judged, variants), ...pairFindings(judged, ranked.at(-1)!, ranked[0]!)];
}

const lossFindings = ({ variants }: JudgedComparison): string[] =>
  variants
    .filter(({ spec }) => strategyOf(spec).lossy)
    .map(({ name, spec, lostShare }) =>
      lostShare > 0
        ? `${name} lost ${formatPercent(lostShare)} of its updates, so its speed is that of a wrong answer.`
        : `${name} lost no updates in this run, but it is safe only while ${spec.kind === 'redis' ? 'one client alone adds' : 'no two threads share a cell'}.`,
    );

function explainSpeeds(judged: JudgedComparison & Pick<CompareResult, 'ladder'>): string[] {
  if (judged.ladder) return explainLadder(judged, judged.ladder);
  if (judged.gaps) return judged.gaps.map((gap) => explainGap(gap, judged.minDifference));
  if (judged.sweep === 'stride') return explainStrides(judged);
  if (judged.sweep === 'threads') return explainScaling(judged);
  return [...(explainSlots(judged) ?? explainVariants(judged)), ...remoteFindings(judged)];
}

export function explain(judged: JudgedComparison & Pick<CompareResult, 'ladder'>): string[] {
  const { host, variants, pairs } = judged;
  const isOneCore = host.cores === 1 && variants.some(({ spec }) => spec.threads > 1);
  const findings = [
    ...(pairs.every(({ verdict }) => verdict === 'unmeasured') ? [] : explainSpeeds(judged)),
    ...lossFindings(judged),
    ...moduleFindings(judged),
    ...(isOneCore
      ? [
          'All threads took turns on one core, so none of this shows what sharing between cores costs.',
        ]
      : []),
  ];
  return [...new Set(findings)];
}
