// A sum in slots pays twice: for a store to memory at each add, and for false sharing.
import { pairOf } from '../../analysis/pairs.js';
import { differences, sharingOf, type JudgedComparison } from '../../analysis/traits.js';
import type { VariantResult } from '../../result/results.js';
import { formatPercent, significant } from '../../text/format.js';
import { describePair } from '../wording.js';
import { pairFindings } from './pair-findings.js';

const nsEach = ({ median, spec }: VariantResult): number => (spec.threads * 1e9) / median;

function costOf(
  judged: JudgedComparison,
  what: string,
  slow: VariantResult,
  fast: VariantResult,
): string {
  const pair = pairOf(judged, slow, fast);
  const cost =
    pair.verdict === 'faster'
      ? `A number costs ${significant(nsEach(slow) - nsEach(fast))} ns more`
      : 'No cost was shown';
  return `${cost} for ${what}, since ${describePair(pair)}.`;
}

export function explainSlots(judged: JudgedComparison): string[] | undefined {
  const { variants } = judged;
  const slotsWith = (sharing: string): VariantResult | undefined =>
    variants.find((one) => one.spec.strategy === 'slots' && sharingOf(judged, one) === sharing);
  const [crowded, padded] = [slotsWith('one line'), slotsWith('nothing')];
  const [local, serial] = ['local', 'serial'].map((name) =>
    variants.find(({ spec }) => spec.strategy === name),
  );
  const isSplit =
    crowded &&
    padded &&
    local &&
    variants.length === (serial ? 4 : 3) &&
    differences(crowded, padded).join() === 'layout' &&
    differences(padded, local).every((field) => field === 'layout' || field === 'strategy');
  if (!isSplit) return undefined;

  const areBothShown = [pairOf(judged, crowded, padded), pairOf(judged, padded, local)].every(
    ({ verdict }) => verdict === 'faster',
  );
  const storeShare = (nsEach(padded) - nsEach(local)) / (nsEach(crowded) - nsEach(local));
  const split = [
    `${crowded.name} can pay in two ways that ${local.name} does not.`,
    costOf(judged, 'being added in memory and not in a register', padded, local),
    costOf(
      judged,
      'false sharing, where the cores keep taking one cache line from each other',
      crowded,
      padded,
    ),
    ...(areBothShown
      ? [
          `So the store to memory is ${formatPercent(storeShare)} of the time that ${crowded.name} loses, and false sharing is ${formatPercent(1 - storeShare)}.`,
        ]
      : []),
  ];
  const baseline = serial ?? local;
  const told = [crowded, local]
    .filter((one) => one !== baseline)
    .map((one) => pairFindings(judged, baseline, one));
  // The first pair's usual cause is false sharing, which is only one of the two.
  return [told[0]![0]!, split.join(' '), ...(told[1] ?? [])];
}
