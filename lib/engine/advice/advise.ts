// Chooses among strategies that all meet a need: the simplest that no other was shown to beat.
import { formatNs, formatPercent, formatRate, plural } from '../../jobs/format.js';
import { IN_THE_LIBRARY, NEEDS, type Candidate, type Need } from '../../jobs/needs.js';
import type { Advice, VariantResult } from '../../jobs/results.js';
import { shapeOf } from '../../jobs/shape.js';
import { strategyOf } from '../../jobs/strategies.js';
import { hasWarning, pairOf, tellRatio, type Measured } from '../findings/evidence.js';
import { codeFor } from './code.js';

const candidateOf = ({ spec }: VariantResult): Candidate => spec.strategy as Candidate;
const listOf = (variants: VariantResult[]): string =>
  new Intl.ListFormat('en-GB').format(variants.map(candidateOf));

/** What throughput does not show. */
const PRICES: Partial<Record<Candidate, string>> = {
  local:
    'Nobody can read the total until the threads have ended: if anyone must, ask again with a share of reads.',
  'per-thread': 'It can only grow: for a count that also falls, take StripedCounter.',
  spinlock:
    'A waiter burns its core, so if your threads can outnumber the cores or lose them, take Mutex.',
  owner: 'One of your threads does nothing but serve the others.',
};

function situationOf(need: Need, { spec }: VariantResult): string {
  const { workNs, holdNs, readShare } = shapeOf(spec);
  const facts = [
    plural(spec.threads, 'thread'),
    `${workNs ? formatNs(workNs) + ' of' : 'no'} work between operations`,
    ...(holdNs ? [`${formatNs(holdNs)} inside each add`] : []),
    `${readShare ? formatPercent(readShare) : 'no'} reads`,
  ];
  return `For ${NEEDS[need].is}, with ${new Intl.ListFormat('en-GB').format(facts)}`;
}

function standingOf(measured: Measured, chosen: VariantResult, tied: VariantResult[]): string {
  const name = candidateOf(chosen);
  const withReason = (reason: string): VariantResult[] =>
    tied.filter((other) => pairOf(measured, chosen, other).reason === reason);
  const [level, unclear] = [withReason('below-min-difference'), withReason('inconclusive')];
  const unmeasured = withReason('disturbed');
  if (unmeasured.length === measured.variants.length - 1)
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

function runnerUpOf(measured: Measured, chosen: VariantResult): Advice['runnerUp'] {
  const other = measured.variants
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

export function advise(need: Need, measured: Measured): Advice {
  const order: readonly Candidate[] = NEEDS[need].candidates;
  const simplestFirst = measured.variants.toSorted(
    (a, b) => order.indexOf(candidateOf(a)) - order.indexOf(candidateOf(b)),
  );
  const othersThan = (one: VariantResult, verdict: string): VariantResult[] =>
    simplestFirst.filter(
      (other) => other !== one && pairOf(measured, one, other).verdict === verdict,
    );
  // Ratios are medians, which could in principle beat each other in a ring.
  const chosen = simplestFirst.reduce((best, one) =>
    othersThan(one, 'faster').length < othersThan(best, 'faster').length ? one : best,
  );
  const choice = candidateOf(chosen);
  const tied = othersThan(chosen, 'same');
  const sentences = [
    `${situationOf(need, chosen)}, ${standingOf(measured, chosen, tied)}`,
    PRICES[choice],
    choice === 'mutex' &&
      chosen.latency &&
      chosen.spec.threads > 1 &&
      `A lock makes threads wait: the longest operation that was seen took ${formatNs(chosen.latency.longestNs)}.`,
    hasWarning(measured, 'oversubscribed') &&
      `This machine has only ${plural(measured.host.cores, 'core')}, so ask again on the one that will run your program.`,
  ];
  return {
    choice,
    reason: sentences.filter(Boolean).join(' '),
    tiedWith: tied.map(candidateOf),
    runnerUp: runnerUpOf(measured, chosen),
    code: codeFor(need, choice, chosen.spec.threads),
  };
}
