// A sum in slots pays twice: for a store to memory at each add, and for false sharing.
import { formatPercent, significant } from '../../text/format.js';
import { whyInconclusive } from '../wording.js';
import type { VariantResult } from '../../result/results.js';
import {
  differences,
  isInconclusive,
  pairOf,
  sharingOf,
  tellRatio,
  type MeasuredComparison,
} from '../../analysis/traits.js';
import { pairFindings } from './pair-findings.js';

const nsEach = ({ median, spec }: VariantResult): number => (spec.threads * 1e9) / median;

function costOf(
  measured: MeasuredComparison,
  what: string,
  slow: VariantResult,
  fast: VariantResult,
): string {
  const pair = pairOf(measured, slow, fast);
  if (pair.reason === 'disturbed') return `The cost of ${what} gets no verdict.`;
  const told = `${fast.name} is ${tellRatio(pair)} as ${slow.name}`;
  if (isInconclusive(pair))
    return `The rounds leave open the cost of ${what}: ${told}, ${whyInconclusive(pair, measured.minDifference)}.`;
  if (pair.verdict !== 'faster') return `No cost was shown for ${what}: ${told}.`;
  return `A number costs ${significant(nsEach(slow) - nsEach(fast))} ns more for ${what}: ${told}.`;
}

export function explainSlots(measured: MeasuredComparison): string[] | undefined {
  const { variants } = measured;
  const slotsWith = (sharing: string): VariantResult | undefined =>
    variants.find((one) => one.spec.strategy === 'slots' && sharingOf(measured, one) === sharing);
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

  const areBothShown = [pairOf(measured, crowded, padded), pairOf(measured, padded, local)].every(
    ({ verdict }) => verdict === 'faster',
  );
  const storeShare = (nsEach(padded) - nsEach(local)) / (nsEach(crowded) - nsEach(local));
  const split = [
    `${crowded.name} can pay in two ways that ${local.name} does not.`,
    costOf(measured, 'being added in memory and not in a register', padded, local),
    costOf(
      measured,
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
    .map((one) => pairFindings(measured, baseline, one));
  // The first pair's usual cause is false sharing, which is only one of the two.
  return [told[0]![0]!, split.join(' '), ...(told[1] ?? [])];
}
