// Sweeps of the distance between cells, and of the number of threads.
import { isOpen, pairOf } from '../../analysis/pairs.js';
import { bytesApart, readStrides } from '../../analysis/sweeps/strides.js';
import { scalingsOf, type Scaling } from '../../analysis/sweeps/threads.js';
import { ranOnOneCore, sharingOf, type JudgedComparison } from '../../analysis/traits.js';
import type { VariantResult } from '../../result/results.js';
import { formatRatio, plural } from '../../text/format.js';
import { describePair, seriesName, tellRatio } from '../wording.js';

export function explainStrides(judged: JudgedComparison): string[] {
  const { widest, slow, clear, doubtful } = readStrides(judged);
  const most = Math.max(...doubtful.map((one) => pairOf(judged, one, widest).high));
  const doubts =
    doubtful.length === 0
      ? []
      : [
          `Whether any cost remains at ${doubtful.map(bytesApart).join(', ')} bytes is inconclusive: ${bytesApart(widest)} bytes could be up to ${formatRatio(most)} as fast.`,
        ];
  if (!slow) {
    const cause = ranOnOneCore(judged, widest)
      ? ' Only one core was writing, and interference takes two.'
      : '';
    return [
      `No stride was shown to be slower than ${bytesApart(widest)} bytes.${cause}`,
      ...doubts,
    ];
  }
  const still = `${bytesApart(slow)} bytes apart still slow each other`;
  if (!clear || !judged.interferenceBytes)
    return [`Cells ${still}, but this run does not show where that ends.`, ...doubts];
  const { cacheLineBytes } = judged.host;
  return [
    `The interference distance is ${bytesApart(clear)} bytes: cells ${still}, and ${bytesApart(clear)} bytes apart they are ${tellRatio(pairOf(judged, slow, clear))}.`,
    ...(clear === widest
      ? ['That is the widest stride tried, so the true distance may be greater.']
      : []),
    ...(cacheLineBytes ? [`A cache line here is ${cacheLineBytes} bytes.`] : []),
    ...doubts,
  ];
}

function seriesFindings(judged: JudgedComparison, { series, full }: Scaling): string[] {
  const [first, last] = [series[0]!, series.at(-1)!];
  const label = seriesName(first);
  const step = (from: VariantResult, to: VariantResult): string => {
    const pair = pairOf(judged, from, to);
    const change = `going from ${from.spec.threads} to ${plural(to.spec.threads, 'thread')}`;
    if (pair.verdict === 'unmeasured') return `${change} is unmeasured`;
    return `${change} makes the whole ${tellRatio(pair)}${isOpen(pair) ? ', which is inconclusive' : ''}`;
  };
  const findings: string[] = [];
  if (full !== first) {
    const isFighting =
      pairOf(judged, first, full).verdict === 'slower' && sharingOf(judged, full).startsWith('one');
    findings.push(
      `${label}: ${step(first, full)}.${isFighting ? ' More threads made it slower, because they take one cache line from each other.' : ''}`,
    );
  }
  if (last !== full) {
    // Threads that wait for something do gain.
    const why =
      pairOf(judged, full, last).verdict === 'faster' ? '' : ' Extra threads only take turns.';
    findings.push(
      `${label}, past the ${plural(judged.host.cores, 'core')}: ${step(full, last)}.${why}`,
    );
  }
  return findings;
}

export function explainScaling(judged: JudgedComparison): string[] {
  const scalings = scalingsOf(judged);
  const [first, ...others] = scalings.map(({ full }) => full);
  return [
    ...others.map((one) => `${describePair(pairOf(judged, first!, one))}.`),
    ...scalings.flatMap((scaling) => seriesFindings(judged, scaling)),
  ];
}
