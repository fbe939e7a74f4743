// Puts a choice into words and code.
import { standingIn, type Entrant } from '../../analysis/choice.js';
import { preferredIn } from '../../analysis/comparison.js';
import { contestOf, isUnfit } from '../../analysis/contest.js';
import { pairOf } from '../../analysis/pairs.js';
import type { JudgedComparison } from '../../analysis/traits.js';
import type { Advice, VariantResult } from '../../result/results.js';
import {
  IN_A_PROGRAM,
  NEEDS,
  type Candidate,
  type MemoryCandidate,
  type Need,
  type Reach,
  type RedisCandidate,
} from '../../spec/needs.js';
import { shapeOf } from '../../spec/shape.js';
import { callersOf, type CompareSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { formatNs, formatPercent, formatRate, namesInProse, plural } from '../../text/format.js';
import { describeStaleness, isOnThisMachine, tellRatio } from '../wording.js';
import { codeAcross } from './code-across.js';
import { codeFor } from './code.js';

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

const candidateOf = ({ spec }: VariantResult): Candidate => spec.strategy as Candidate;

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

/** Rounding must not make a slow strategy sound as if it did nothing. */
const lossAt = (ratio: number): string => formatPercent(Math.min(1 - ratio, 0.99));

function runnerUpOf(
  judged: JudgedComparison,
  chosen: VariantResult,
  other: VariantResult,
): Advice['runnerUp'] {
  const pair = pairOf(judged, chosen, other);
  const { ratio, low, high, verdict } = pair;
  const strategy = candidateOf(other);
  const doubts = [
    low < 1 / (1 + judged.minDifference) && `cost you up to ${lossAt(low)}`,
    high > 1 + judged.minDifference && `gain you up to ${formatPercent(high - 1)}`,
  ].filter(Boolean);
  const meaning =
    verdict === 'slower'
      ? `, so it would cost you about ${lossAt(ratio)} of your throughput`
      : doubts.length > 0
        ? `, so it could ${doubts.join(' or ')}`
        : '';
  const told = verdict === 'unmeasured' ? 'is unmeasured' : `is ${tellRatio(pair)}${meaning}`;
  const cost = isUnfit(other)
    ? 'There is no runner-up that you could use.'
    : `The runner-up, ${strategy} (${IN_A_PROGRAM[strategy]}), ${told}.`;
  return { strategy, ratio, low, high, cost };
}

function priceOf(chosen: VariantResult): string | undefined {
  if (chosen.spec.strategy === 'cas' && shapeOf(chosen.spec).holdNs)
    return 'An attempt that loses does its work again, so that work must have no side effects.';
  if (chosen.staleness)
    return `Its price: ${describeStaleness(chosen.staleness)} If readers need every add, ask again with a share of reads.`;
  return PRICES[candidateOf(chosen)];
}

/** `caveats` say how the measurement may differ from the user's case. */
type Told = Pick<Advice, 'code'> & { count: number; caveats: (string | false)[] };

function forThreads(need: Need, judged: JudgedComparison, chosen: VariantResult): Told {
  const { spec } = chosen;
  // Only as many as there are cores were measured.
  const threads = (spec.kind === 'counter' && spec.sizedFor) || spec.threads;
  const { readShare, holdNs } = shapeOf(spec);
  const unfit = judged.variants.filter(isUnfit).map(candidateOf);
  const reads = need === 'total' && readShare ? `, with reads that pay for all ${threads}` : '';
  const caveats = [
    threads > spec.threads &&
      `This machine has ${plural(judged.host.cores, 'core')}, and more threads only take turns, so it measured ${spec.threads}${reads}. If your program will have more cores, ask again there.`,
    unfit.length > 0 &&
      `With more threads than cores, ${namesInProse(unfit)} would keep waiting for one that is not running, which rules ${unfit.length > 1 ? 'them' : 'it'} out.`,
  ];
  const code = codeFor(need, spec.strategy as MemoryCandidate, threads, Boolean(holdNs));
  return { count: threads, caveats, code };
}

function forClients(
  need: Need,
  judged: JudgedComparison,
  chosen: VariantResult,
  across: Reach,
): Told {
  const { spec, threads = [] } = chosen;
  const count = callersOf(spec);
  const caveats = [
    threads.length < count &&
      `The ${count} callers were measured on ${plural(threads.length, 'thread')} here, so with a core each they may all be faster.`,
    across === 'hosts' &&
      isOnThisMachine(judged.redis!) &&
      'This Redis is on the same machine, and a network adds to each round trip: set COUNTER_REDIS_URL to the one that you will use.',
    need === 'several' && 'One value was measured, since the round trips are the same for several.',
  ];
  return { count, caveats, code: codeAcross(need, spec.strategy as RedisCandidate | 'ipc', count) };
}

/** For a comparison that has `needs`, and a choice. */
export function advise(spec: CompareSpec, judged: JudgedComparison): Advice {
  const [need, across = 'threads'] = [spec.needs!, spec.across];
  const contest = contestOf(judged, preferredIn(spec));
  const { tied, beaten, unjudged, ...standing } = standingIn(contest, contest.groups[0]!);
  const variantOf = ({ name }: Entrant): VariantResult =>
    judged.variants.find((one) => one.name === name)!;
  const chosen = variantOf(standing.chosen!);
  const [runnerUp = judged.variants.find(isUnfit)!] = [...tied, ...beaten, ...unjudged].map(
    variantOf,
  );
  const { count, caveats, code } =
    across === 'threads'
      ? forThreads(need, judged, chosen)
      : forClients(need, judged, chosen, across);
  const place =
    tied.length === 0 && beaten.length > 0
      ? 'the fastest that can be advised'
      : 'the simplest that nothing was shown to beat';
  const sentences = [
    `${situationOf(need, chosen, count, across)}, ${candidateOf(chosen)} is ${place}, at ${formatRate(chosen.median)}.`,
    `Each operation ${strategyOf(chosen.spec).does}.`,
    priceOf(chosen),
    ...caveats,
  ];
  return {
    choice: candidateOf(chosen),
    reason: sentences.filter(Boolean).join(' '),
    tiedWith: tied.map(variantOf).map(candidateOf),
    runnerUp: runnerUpOf(judged, chosen, runnerUp),
    code,
  };
}
