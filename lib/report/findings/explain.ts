// Turns a comparison's numbers into sentences. Nothing here is said unless the numbers show it.
import { formatPercent, formatRate } from '../../text/format.js';
import type { Pair, VariantResult } from '../../result/results.js';
import { SHAPE_FIELDS } from '../../spec/shape.js';
import { strategyOf } from '../../spec/strategies.js';
import { remoteFindings } from './remote.js';
import {
  areBothModules,
  differences,
  hasWarning,
  pairOf,
  type MeasuredComparison,
} from '../../analysis/traits.js';
import { explainLadder } from './ladder.js';
import { pairFindings } from './pair-findings.js';
import { explainSlots } from './slots.js';
import { explainScaling, explainStrides, type Explained } from './sweeps.js';
import { waitingFindings } from './waiting.js';
import { explainWorkSweep } from './work-sweep.js';

/** With more variants than this, the ranking stands in for a sentence on each. */
const MOST_TOLD_IN_PAIRS = 3;

const JOINTS = {
  '>': '',
  '≈': ' ≈ marks neighbours whose difference is too small to act on.',
  '?': ' ? marks neighbours whose order is inconclusive.',
};

function jointOf({ verdict, reason }: Pair): keyof typeof JOINTS {
  if (verdict === 'faster') return '>';
  return reason === 'below-min-difference' ? '≈' : '?';
}

function ranking(measured: MeasuredComparison, fastestFirst: VariantResult[]): string {
  const joints = fastestFirst
    .slice(1)
    .map((variant, place) => jointOf(pairOf(measured, variant, fastestFirst[place]!)));
  const steps = fastestFirst.map(
    ({ name, median }, place) =>
      `${place === 0 ? '' : ` ${joints[place - 1]} `}${name} (${formatRate(median)})`,
  );
  const key = [...new Set(joints)].map((joint) => JOINTS[joint]);
  return `Cheapest first: ${steps.join('')}.${key.join('')}`;
}

function advice(measured: MeasuredComparison, fastestFirst: VariantResult[]): string[] {
  const safe = fastestFirst.filter(({ spec }) => !strategyOf(spec).lossy);
  const [best, last] = [safe[0], safe.at(-1)];
  if (!best || !last || best === last || !differences(best, last).includes('strategy')) return [];
  const doOtherJobs = safe.some((variant) =>
    SHAPE_FIELDS.some((field) => differences(best, variant).includes(field)),
  );
  // Counts that are kept in different places have different readers.
  const backends = new Set(safe.map(({ spec }) => strategyOf(spec).asks ?? 'thread'));
  if (doOtherJobs || backends.size > 1 || measured.isForAdvice) return [];
  if (areBothModules(best, last) || pairOf(measured, last, best).verdict !== 'faster') return [];
  // A mutex that wins does so by making threads wait, and the finding on it says what to do.
  if (best.spec.strategy === 'mutex' && last.spec.strategy === 'atomic') return [];
  const level = (some: VariantResult[]): string =>
    some
      .filter(
        (variant, place) => place === 0 || pairOf(measured, variant, some[0]!).verdict !== 'faster',
      )
      .map(({ name }) => name)
      .join(' or ');
  if (best.spec.kind === 'redis') {
    const prompt = safe.filter(({ spec }) => !strategyOf(spec).batches);
    if (!strategyOf(best.spec).batches) return [`Of these, choose ${level(safe)}.`];
    const otherwise =
      prompt.length > 0
        ? ` If each must count before its caller goes on, choose ${level(prompt)}.`
        : '';
    return [`If adds may wait for a batch, choose ${level(safe)}.${otherwise}`];
  }
  if (!strategyOf(best.spec).private)
    return [
      `Of these, choose ${level(safe)} for this workload. Other work between operations gives other gaps, as the preset real-work shows.`,
    ];
  const readable =
    best.spec.kind === 'counter' ? safe.filter(({ spec }) => !strategyOf(spec).private) : [];
  const otherwise =
    readable.length > 1 ? ` If it must be read on the way, choose ${level(readable)}.` : '';
  return [
    `If the total is needed only at the end, share nothing until then, as ${best.name} does.${otherwise}`,
  ];
}

const fastestFirstIn = ({ variants }: MeasuredComparison): VariantResult[] =>
  variants.toSorted((a, b) => b.median - a.median);

function explainVariants(measured: MeasuredComparison): Explained {
  const [baseline, ...others] = measured.variants;
  const fastestFirst = fastestFirstIn(measured);
  const told =
    explainSlots(measured) ??
    (measured.variants.length <= MOST_TOLD_IN_PAIRS
      ? [
          ...others.flatMap((variant) => pairFindings(measured, baseline!, variant)),
          ...waitingFindings(measured),
        ]
      : [
          ranking(measured, fastestFirst),
          ...pairFindings(measured, fastestFirst.at(-1)!, fastestFirst[0]!),
        ]);
  return {
    findings: [
      ...new Set([...told, ...remoteFindings(measured), ...advice(measured, fastestFirst)]),
    ],
  };
}

function caveats(measured: MeasuredComparison): string[] {
  const lossy = measured.variants.filter(({ spec }) => strategyOf(spec).lossy);
  const losses = lossy.map(({ name, spec, lostShare }) =>
    lostShare > 0
      ? `${name} lost ${formatPercent(lostShare)} of its updates, so its speed is that of a wrong answer.`
      : `${name} lost no updates in this run, but it is safe only while ${spec.kind === 'redis' ? 'one client alone adds' : 'no two threads share a cell'}.`,
  );
  const isOneCore =
    measured.host.cores === 1 && measured.variants.some(({ spec }) => spec.threads > 1);
  return [
    ...losses,
    ...(isOneCore
      ? [
          'All threads took turns on one core, so none of this shows what sharing between cores costs.',
        ]
      : []),
  ];
}

function whyNoVerdict(measured: MeasuredComparison): string {
  if (hasWarning(measured, 'too-short') && !hasWarning(measured, 'disturbed'))
    return 'No verdict: the rounds ended before the threads had run together. Give each round more work, or leave ops and limit out.';
  const [cause, remedy] = measured.isThrottled
    ? ['the CPU quota kept stopping the threads', 'Raise the quota']
    : ['the machine was busy', 'Run it again when the machine is idle'];
  return `No verdict: ${cause}, and too few rounds had every thread on its core for long enough. A thread that is off its core fights over nothing, which hides the cost of sharing. ${remedy}, or make the rounds longer.`;
}

export function explain(measured: MeasuredComparison): Explained {
  const explained =
    explainLadder(measured) ??
    explainWorkSweep(measured) ??
    explainStrides(measured) ??
    explainScaling(measured) ??
    explainVariants(measured);
  const spoilt = measured.pairs.filter(({ reason }) => reason === 'disturbed').length;
  const isSweepSpoilt = explained.sweep === 'stride' && spoilt > 0;
  if (spoilt < measured.pairs.length && !isSweepSpoilt)
    return { ...explained, findings: [...explained.findings, ...caveats(measured)] };
  return {
    ...explained,
    ...(isSweepSpoilt && { interferenceBytes: null }),
    findings: [whyNoVerdict(measured)],
  };
}
