// Chooses among strategies that all meet a need: the simplest that no other was shown to beat.
import { formatNs, formatPercent, formatRate, plural } from '../../jobs/format.js';
import { IN_THE_LIBRARY, NEEDS, type Candidate, type Need } from '../../jobs/needs.js';
import type { Advice, VariantResult } from '../../jobs/results.js';
import { shapeOf } from '../../jobs/shape.js';
import { strategyOf } from '../../jobs/strategies.js';
import { pairOf, tellRatio, type Measured } from '../findings/evidence.js';
import { codeFor } from './code.js';

const candidateOf = ({ spec }: VariantResult): Candidate => spec.strategy as Candidate;
const listOf = (variants: VariantResult[]): string =>
  new Intl.ListFormat('en-GB').format(variants.map(candidateOf));

const NEED_A_CORE_EACH: Candidate[] = ['spinlock', 'owner'];

/** What throughput does not show. */
const PRICES: Partial<Record<Candidate, string>> = {
  local:
    'Nobody can read the total until the threads have ended: if anyone must, ask again with a share of reads.',
  'per-thread': 'It can only grow: for a count that also falls, take StripedCounter.',
  spinlock:
    'A waiter burns its core, so if your threads can outnumber the cores or lose them, take Mutex.',
  owner: 'One of your threads does nothing but serve the others.',
};

function situationOf(need: Need, { spec }: VariantResult, threads: number): string {
  const { workNs, holdNs, readShare } = shapeOf(spec);
  const facts = [
    plural(threads, 'thread'),
    `${workNs ? formatNs(workNs) + ' of' : 'no'} work between operations`,
    ...(holdNs ? [`${formatNs(holdNs)} inside each add`] : []),
    `${readShare ? formatPercent(readShare) : 'no'} reads`,
  ];
  return `For ${NEEDS[need].is}, with ${new Intl.ListFormat('en-GB').format(facts)}`;
}

function standingOf(
  measured: Measured,
  chosen: VariantResult,
  tied: VariantResult[],
  rivals: number,
): string {
  const name = candidateOf(chosen);
  const withReason = (reason: string): VariantResult[] =>
    tied.filter((other) => pairOf(measured, chosen, other).reason === reason);
  const [level, unclear] = [withReason('below-min-difference'), withReason('inconclusive')];
  const unmeasured = withReason('disturbed');
  if (unmeasured.length === rivals)
    return `the machine was too busy to tell the strategies apart, which counts as a tie. ${name} is correct and the simplest; ask again when the machine is idle.`;
  if (tied.length === 0)
    return `${name} is the fastest, at ${formatRate(chosen.median)}. Each operation ${strategyOf(chosen.spec).does}.`;
  const how = [
    level.length > 0 && `is within ${formatPercent(measured.minDifference)} of ${listOf(level)}`,
    unclear.length + unmeasured.length > 0 &&
      `could not be told apart from ${listOf([...unclear, ...unmeasured])} in this run`,
  ];
  return `it is a tie: ${name} ${how.filter(Boolean).join(', and ')}. It is the simplest that nothing was shown to beat.`;
}

function runnerUpOf(
  measured: Measured,
  chosen: VariantResult,
  among: VariantResult[],
): Advice['runnerUp'] {
  const other = among
    .filter((variant) => variant !== chosen)
    .reduce((a, b) => (b.median > a.median ? b : a));
  const pair = pairOf(measured, chosen, other);
  const { ratio, low, high, verdict, reason } = pair;
  const strategy = candidateOf(other);
  const meaning =
    verdict === 'slower'
      ? `, so it would cost you ${formatPercent(1 - ratio)} of your throughput`
      : reason === 'inconclusive' && high > 1 + measured.minDifference
        ? `, so it could gain you up to ${formatPercent(high - 1)}: more rounds may tell`
        : '';
  const told = reason === 'disturbed' ? 'got no verdict' : `is ${tellRatio(pair)}${meaning}`;
  return {
    strategy,
    ratio,
    low,
    high,
    cost: `The runner-up, ${strategy} (${IN_THE_LIBRARY[strategy]}), ${told}.`,
  };
}

/** `threads` are the user's, of which only as many as there are cores were measured. */
export function advise(
  need: Need,
  measured: Measured,
  threads = measured.variants[0]!.spec.threads,
): Advice {
  const order: readonly Candidate[] = NEEDS[need].candidates;
  const isCrowded = threads > measured.host.cores;
  const simplestFirst = measured.variants.toSorted(
    (a, b) => order.indexOf(candidateOf(a)) - order.indexOf(candidateOf(b)),
  );
  const unfit = simplestFirst.filter(
    (one, at) => at > 0 && isCrowded && NEED_A_CORE_EACH.includes(candidateOf(one)),
  );
  const fit = simplestFirst.filter((one) => !unfit.includes(one));
  const othersThan = (one: VariantResult, verdict: string): VariantResult[] =>
    fit.filter((other) => other !== one && pairOf(measured, one, other).verdict === verdict);
  // Ratios are medians, which could in principle beat each other in a ring.
  const chosen = fit.reduce((best, one) =>
    othersThan(one, 'faster').length < othersThan(best, 'faster').length ? one : best,
  );
  const choice = candidateOf(chosen);
  const tied = othersThan(chosen, 'same');
  const standing =
    fit.length === 1
      ? `${choice} is the only one that is fit.`
      : standingOf(measured, chosen, tied, fit.length - 1);
  const sentences = [
    `${situationOf(need, chosen, threads)}, ${standing}`,
    PRICES[choice],
    choice === 'mutex' &&
      chosen.latency &&
      chosen.spec.threads > 1 &&
      `A lock makes threads wait: the longest operation that was seen took ${formatNs(chosen.latency.longestNs)}.`,
    isCrowded &&
      `This machine has ${plural(measured.host.cores, 'core')}, and more threads only take turns, so it measured ${chosen.spec.threads}. If your program will have more cores, ask again there.`,
    unfit.length > 0 &&
      `With more threads than cores, ${listOf(unfit)} would keep waiting for one that is not running, which rules ${unfit.length > 1 ? 'them' : 'it'} out.`,
  ];
  return {
    choice,
    reason: sentences.filter(Boolean).join(' '),
    tiedWith: tied.map(candidateOf),
    runnerUp: runnerUpOf(measured, chosen, fit.length > 1 ? fit : simplestFirst),
    code: codeFor(need, choice, threads),
  };
}
