// Puts a choice into words and code.
import { formatNs, formatPercent, formatRate, formatRatio, plural } from '../../text/format.js';
import {
  IN_A_PROGRAM,
  NEEDS,
  type Candidate,
  type MemoryCandidate,
  type Need,
  type Reach,
  type RedisCandidate,
} from '../../spec/needs.js';
import type { Advice, VariantResult } from '../../result/results.js';
import { shapeOf } from '../../spec/shape.js';
import { callersOf } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { describeStaleness, isOnThisMachine, isWellSampled } from '../wording.js';
import {
  hasWarning,
  isInconclusive,
  namesInProse,
  pairOf,
  tellRatio,
  type MeasuredComparison,
} from '../../analysis/traits.js';
import { hiddenWaits } from '../findings/waiting.js';
import { beats, candidateOf, choose, type Choice } from '../../analysis/choice.js';
import { codeAcross } from './code-across.js';
import { codeFor } from './code.js';

const namesOf = (
  variants: VariantResult[],
  tell: (variant: VariantResult) => string = candidateOf,
): string => namesInProse(variants.map(tell));

/** What throughput does not show. */
const PRICES: Partial<Record<Candidate, string>> = {
  local:
    'Nobody can read the total until the threads have ended: if anyone must, ask again with a share of reads.',
  'per-thread': 'It can only grow: for a count that also falls, take StripedCounter.',
  spinlock:
    'A waiter burns its core, so if your threads can outnumber the cores or lose them, take Mutex.',
  owner: 'One of your threads does nothing but serve the others.',
  ipc: 'The count ends with the process that owns it, and no other host can reach it.',
  pipeline: 'An add counts only once its batch is sent, and a crash of the caller loses the batch.',
  bounded: 'Redis does nothing else while a script runs, so keep it short.',
  watch: 'A try that loses does its work again, and each client needs a connection to itself.',
  lock: 'A client that dies with the lock stops the others until it expires.',
};

const SHARERS = {
  threads: ['thread', 'threads'],
  processes: ['process', 'processes'],
  hosts: ['host', 'hosts'],
};

function situationOf(need: Need, { spec }: VariantResult, count: number, across: Reach): string {
  const { workNs, holdNs, readShare } = shapeOf(spec);
  const facts = [
    `${count} ${SHARERS[across][count === 1 ? 0 : 1]}`,
    `${workNs ? formatNs(workNs) + ' of' : 'no'} work between operations`,
    ...(holdNs ? [`${formatNs(holdNs)} inside each add`] : []),
    `${readShare ? formatPercent(readShare) : 'no'} reads`,
  ];
  return `For ${NEEDS[need].is}, with ${namesInProse(facts)}`;
}

function tellTie(measured: MeasuredComparison, { chosen, tied, passedOver }: Choice): string[] {
  const isLevel = (one: VariantResult): boolean =>
    pairOf(measured, chosen, one).reason === 'below-min-difference';
  const [level, unclear] = [tied.filter(isLevel), tied.filter((one) => !isLevel(one))];
  const withRatio = (one: VariantResult): string =>
    `${candidateOf(one)} (${formatRatio(pairOf(measured, chosen, one).ratio)})`;
  const how = [
    level.length > 0 && `is within ${formatPercent(measured.minDifference)} of ${namesOf(level)}`,
    unclear.length > 0 && `could not be told apart from ${namesOf(unclear, withRatio)} in this run`,
  ];
  const what = unclear.length > 0 ? 'no winner was shown, which counts as a tie' : 'it is a tie';
  const outdone = passedOver.flatMap((one) => {
    const better = tied.find((other) => other !== one && beats(measured, other, one));
    return better ? `${candidateOf(better)} beat ${candidateOf(one)}` : [];
  });
  return [
    `${what}: ${candidateOf(chosen)} ${how.filter(Boolean).join(', and ')}.`,
    `It is the simplest that nothing was shown to beat${outdone.length > 0 ? ` (${outdone.join('; ')})` : ''}.`,
    ...(unclear.length > 0 && hasWarning(measured, 'unstable')
      ? ['The machine changed during the run, so asking again may break the tie.']
      : []),
  ];
}

function standingOf(measured: MeasuredComparison, found: Choice): string {
  const { chosen, beaten, tied, unjudged, unfit } = found;
  const name = candidateOf(chosen);
  if (beaten.length + tied.length === 0) {
    return unjudged.length === 0
      ? `${name} is the only one that is fit.`
      : `the machine was too busy to tell the strategies apart. ${name} is correct and the simplest; ask again when the machine is idle.`;
  }
  const among = unjudged.length + unfit.length > 0 ? ' of those that can be advised' : '';
  const win = `${name} is the fastest${among}, at ${formatRate(chosen.median)}. Each operation ${strategyOf(chosen.spec).does}.`;
  const unsized = beaten.filter((one) => isInconclusive(pairOf(measured, chosen, one)));
  const sentences = [
    ...(tied.length > 0 ? tellTie(measured, found) : [win]),
    unsized.length > 0 &&
      `Its lead over ${namesOf(unsized)} has no verdict, but held through all or nearly all of the run.`,
    unjudged.length > 0 &&
      `That leaves out ${namesOf(unjudged)}, which had too little clean time to be measured.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** Rounding must not make a slow strategy sound as if it did nothing. */
const lossAt = (ratio: number): string => formatPercent(Math.min(1 - ratio, 0.99));

function runnerUpOf(
  measured: MeasuredComparison,
  { chosen, beaten, tied, unjudged, unfit }: Choice,
): Advice['runnerUp'] {
  const among = [[...tied, ...beaten], unjudged, unfit].find((some) => some.length > 0)!;
  const other = among.reduce((a, b) => (b.median > a.median ? b : a));
  const pair = pairOf(measured, chosen, other);
  const { ratio, low, high, reason } = pair;
  const strategy = candidateOf(other);
  const doubts = [
    low < 1 / (1 + measured.minDifference) && `cost you up to ${lossAt(low)}`,
    high > 1 + measured.minDifference && `gain you up to ${formatPercent(high - 1)}`,
  ].filter(Boolean);
  const meaning = beaten.includes(other)
    ? `, so it would cost you about ${lossAt(ratio)} of your throughput`
    : doubts.length > 0
      ? `, so it could ${doubts.join(' or ')}: more rounds may tell`
      : '';
  const told = reason === 'disturbed' ? 'got no verdict' : `is ${tellRatio(pair)}${meaning}`;
  const cost =
    among === unfit
      ? 'There is no runner-up that you could use.'
      : `The runner-up, ${strategy} (${IN_A_PROGRAM[strategy]}), ${told}.`;
  return { strategy, ratio, low, high, cost };
}

function priceOf(measured: MeasuredComparison, chosen: VariantResult): string | undefined {
  const { spec, latency } = chosen;
  if (spec.strategy === 'cas' && shapeOf(spec).holdNs)
    return 'An attempt that loses does its work again, so that work must have no side effects.';
  if (spec.strategy === 'mutex' && spec.threads > 1 && isWellSampled(latency))
    return `A lock makes threads wait: the longest operation that was seen took ${formatNs(latency.longestNs)}.${hiddenWaits(measured)}`;
  if (chosen.staleness)
    return `Its price: ${describeStaleness(chosen.staleness)} If readers need every add, ask again with a share of reads.`;
  return PRICES[candidateOf(chosen)];
}

/** The user's, of which only as many as there are cores were measured. */
const threadsAskedIn = ({ spec }: VariantResult): number =>
  (spec.kind === 'counter' && spec.sizedFor) || spec.threads;

/** `caveats` say how the measurement may differ from the user's case. */
type Told = Pick<Advice, 'code'> & { found: Choice; count: number; caveats: (string | false)[] };

function forThreads(need: Need, measured: MeasuredComparison): Told {
  const threads = threadsAskedIn(measured.variants[0]!);
  const { cores } = measured.host;
  const found = choose(need, measured, threads > cores);
  const { chosen, unfit } = found;
  const reads =
    need === 'total' && shapeOf(chosen.spec).readShare
      ? `, with reads that pay for all ${threads}`
      : '';
  const caveats = [
    threads > cores &&
      `This machine has ${plural(cores, 'core')}, and more threads only take turns, so it measured ${chosen.spec.threads}${reads}. If your program will have more cores, ask again there.`,
    unfit.length > 0 &&
      `With more threads than cores, ${namesOf(unfit)} would keep waiting for one that is not running, which rules ${unfit.length > 1 ? 'them' : 'it'} out.`,
  ];
  const [choice, holds] = [candidateOf(chosen) as MemoryCandidate, shapeOf(chosen.spec).holdNs];
  return { found, count: threads, caveats, code: codeFor(need, choice, threads, Boolean(holds)) };
}

function forClients(need: Need, measured: MeasuredComparison, across: Reach): Told {
  const found = choose(need, measured, false, across);
  const { spec, threads = [] } = found.chosen;
  const count = callersOf(spec);
  const caveats = [
    threads.length < count &&
      `The ${count} callers were measured on ${plural(threads.length, 'thread')} here, so with a core each they may all be faster.`,
    across === 'hosts' &&
      isOnThisMachine(measured.redis!) &&
      'This Redis is on the same machine, and a network adds to each round trip: set COUNTER_REDIS_URL to the one that you will use.',
    need === 'several' && 'One value was measured, since the round trips are the same for several.',
  ];
  const choice = spec.strategy as RedisCandidate | 'ipc';
  return { found, count, caveats, code: codeAcross(need, choice, count) };
}

export function advise(
  need: Need,
  measured: MeasuredComparison,
  across: Reach = 'threads',
): Advice {
  const { found, count, caveats, code } =
    across === 'threads' ? forThreads(need, measured) : forClients(need, measured, across);
  const { chosen, tied } = found;
  const sentences = [
    `${situationOf(need, chosen, count, across)}, ${standingOf(measured, found)}`,
    priceOf(measured, chosen),
    ...caveats,
  ];
  return {
    choice: candidateOf(chosen),
    reason: sentences.filter(Boolean).join(' '),
    tiedWith: tied.map(candidateOf),
    runnerUp: runnerUpOf(measured, found),
    code,
  };
}
