import { formatPercent, formatRate, formatRatio, plural } from '../../text/format.js';
import type { CompareResult, VariantResult } from '../../result/results.js';
import { layoutOf } from '../../spec/spec.js';
import {
  differences,
  isInconclusive,
  NARROW_IT,
  pairOf,
  ranOnOneCore,
  sharingOf,
  tellRatio,
  type MeasuredComparison,
} from '../../analysis/traits.js';

export type Explained = Pick<CompareResult, 'findings' | 'sweep' | 'interferenceBytes' | 'gaps'>;

const strideOf = ({ spec }: VariantResult): number | undefined =>
  'stride' in spec ? spec.stride : undefined;

function inconclusiveStrides(
  measured: MeasuredComparison,
  doubtful: VariantResult[],
  widest: VariantResult,
): string {
  const most = Math.max(...doubtful.map((variant) => pairOf(measured, variant, widest).high));
  return `Whether any cost remains at ${doubtful.map(strideOf).join(', ')} bytes is inconclusive: ${strideOf(widest)} bytes could be up to ${formatRatio(most)} as fast. ${NARROW_IT}`;
}

export function explainStrides(measured: MeasuredComparison): Explained | undefined {
  const { variants } = measured;
  const strides = new Set(variants.map(strideOf));
  const onlyStrideDiffers = variants
    .slice(1)
    .every((variant) => differences(variants[0]!, variant).join() === 'layout');
  if (
    variants.length < 3 ||
    strides.has(undefined) ||
    strides.size < variants.length ||
    !onlyStrideDiffers
  )
    return undefined;

  const ordered = variants.toSorted((a, b) => strideOf(a)! - strideOf(b)!);
  const widest = ordered.at(-1)!;
  const lastSlow = ordered
    .slice(0, -1)
    .findLastIndex((variant) => pairOf(measured, variant, widest).verdict === 'faster');
  const doubtful = ordered
    .slice(lastSlow + 1, -1)
    .filter((variant) => isInconclusive(pairOf(measured, variant, widest)));
  const doubts = doubtful.length === 0 ? [] : [inconclusiveStrides(measured, doubtful, widest)];
  if (lastSlow < 0) {
    const cause = ranOnOneCore(measured, widest)
      ? ' Only one core was writing, and interference takes two.'
      : '';
    return {
      sweep: 'stride',
      interferenceBytes: null,
      findings: [
        `No stride was shown to be slower than ${strideOf(widest)} bytes.${cause}`,
        ...doubts,
      ],
    };
  }
  const [slow, clear] = [ordered[lastSlow]!, ordered[lastSlow + 1]!];
  const bytes = strideOf(clear)!;
  if (doubtful.includes(clear) && pairOf(measured, slow, clear).verdict !== 'faster') {
    const known = `Cells ${strideOf(slow)} bytes apart still slow each other, but this run does not show where that ends.`;
    return { sweep: 'stride', interferenceBytes: null, findings: [known, ...doubts] };
  }
  const { cacheLineBytes } = measured.host;
  const findings = [
    `The interference distance is ${bytes} bytes: cells ${strideOf(slow)} bytes apart still slow each other, and ${bytes} bytes apart they are ${tellRatio(pairOf(measured, slow, clear))}.`,
    clear === widest
      ? 'That is the widest stride tried, so the true distance may be greater.'
      : `${cacheLineBytes ? `A cache line here is ${cacheLineBytes} bytes. ` : ''}Pad to ${Math.max(bytes, 128)} to be safe on processors that fetch lines in pairs too.`,
    ...doubts,
  ];
  return { sweep: 'stride', interferenceBytes: bytes, findings };
}

function seriesFindings(measured: MeasuredComparison, series: VariantResult[]): string[] {
  const [first, last] = [series[0]!, series.at(-1)!];
  const full = series.findLast(({ spec }) => spec.threads <= measured.host.cores) ?? first;
  const label = `${first.spec.strategy}, ${layoutOf(first.spec)}`;
  const step = (from: VariantResult, to: VariantResult): string => {
    const pair = pairOf(measured, from, to);
    const change = `going from ${from.spec.threads} to ${plural(to.spec.threads, 'thread')}`;
    if (pair.reason === 'disturbed')
      return `${change} gets no verdict, since too few rounds had enough clean time`;
    if (isInconclusive(pair)) return `${change} is inconclusive, at ${tellRatio(pair)}`;
    if (pair.verdict === 'same')
      return `${change} changes the whole by less than ${formatPercent(measured.minDifference)}, at ${formatRate(to.median)} in all`;
    return `${change} makes the whole ${tellRatio(pair)}`;
  };
  const findings: string[] = [];
  if (full !== first) {
    const isFighting =
      pairOf(measured, first, full).verdict === 'slower' &&
      sharingOf(measured, full).startsWith('one');
    findings.push(
      `${label}: ${step(first, full)}.${isFighting ? ' More threads made it slower, because they take one cache line from each other.' : ''}`,
    );
  }
  if (last !== full)
    findings.push(
      `${label}, past the ${plural(measured.host.cores, 'core')}: ${step(full, last)}. Extra threads only take turns.`,
    );
  return findings;
}

export function explainScaling(measured: MeasuredComparison): Explained | undefined {
  const { variants } = measured;
  const isAlike = (a: VariantResult, b: VariantResult): boolean =>
    differences(a, b).every((field) => field === 'threads');
  const allSeries = variants
    .filter((variant, index) => variants.findIndex((other) => isAlike(variant, other)) === index)
    .map((head) =>
      variants
        .filter((variant) => isAlike(head, variant))
        .sort((a, b) => a.spec.threads - b.spec.threads),
    );
  const isSweep = allSeries.every(
    (series) =>
      series.length > 1 && new Set(series.map(({ spec }) => spec.threads)).size === series.length,
  );
  if (variants.length < 3 || !isSweep) return undefined;
  return {
    sweep: 'threads',
    findings: allSeries.flatMap((series) => seriesFindings(measured, series)),
  };
}
