// The answer: the choice and why, and then what the reader must know before acting on it.
import {
  bySimplicity,
  moduleOf,
  standingIn,
  unsafeIn,
  type Contest,
  type Entrant,
  type Standing,
} from '../../analysis/choice.js';
import { jobOf, workNsOf } from '../../analysis/contest.js';
import { pairOf } from '../../analysis/pairs.js';
import type { Answer } from '../../result/results.js';
import { IN_A_PROGRAM, type Candidate } from '../../spec/needs.js';
import { isShaped, shapeOf } from '../../spec/shape.js';
import { layoutOf, PADDED_BYTES, type WorkloadSpec } from '../../spec/spec.js';
import { strategyOf, type Strategy } from '../../spec/strategies.js';
import {
  capitalised,
  formatNs,
  formatPercent,
  formatRatio,
  namesInProse,
} from '../../text/format.js';

/** Less than this is a stray sleep or two. */
const NOTABLY_ASLEEP = 0.05;

/** How an entrant is named, and where its group stands among the others. */
interface Naming {
  label: (one: Entrant) => string;
  where: (group: Entrant[]) => string;
}

const CIRCUMSTANCES: ((spec: WorkloadSpec) => string)[] = [
  (spec) => (layoutOf(spec) === 'shared' ? 'one counter' : 'a counter for each thread'),
  (spec) => `${workNsOf(spec) ? `${formatNs(workNsOf(spec))} of` : 'no'} work between adds`,
  (spec) => `${shapeOf(spec).readShare ? formatPercent(shapeOf(spec).readShare!) : 'no'} reads`,
];

/** Where each group has the same strategies, those are the names, and a group's work is told once. */
function namingOf({ groups }: Contest): Naming {
  const byName = { label: ({ name }: Entrant) => name, where: () => '' };
  const strategiesIn = (group: Entrant[]) => new Set(group.map(({ spec }) => spec?.strategy));
  const hasSpecs = groups.flat().every(({ spec }) => spec);
  if (groups.length < 2 || !hasSpecs) return byName;
  const differing = CIRCUMSTANCES.filter(
    (tell) => new Set(groups.map(([first]) => tell(first!.spec!))).size > 1,
  );
  if (differing.length === 0 || groups.some((group) => strategiesIn(group).size < group.length))
    return byName;
  return {
    label: ({ spec }) => (spec!.strategy === 'custom' ? 'the module' : spec!.strategy),
    where: ([first]) => `with ${namesInProse(differing.map((tell) => tell(first!.spec!)))}`,
  };
}

const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

/** What it is in a program, where the choice is one of strategy. */
function inAProgram({ spec }: Entrant, group: Entrant[]): string | undefined {
  if (!spec || group.every((one) => one.spec?.strategy === spec.strategy)) return undefined;
  const what = spec.kind === 'counter' || spec.kind === 'redis' ? IN_A_PROGRAM : {};
  return spec.strategy in what ? `(${IN_A_PROGRAM[spec.strategy as Candidate]})` : undefined;
}

function tellChoice(contest: Contest, group: Entrant[], { label, where }: Naming): string {
  const { chosen, beaten, tied, unsafe } = standingIn(contest, group) as Standing & {
    chosen: Entrant;
  };
  const use = words(`Use ${label(chosen)}`, inAProgram(chosen, group));
  const lead = (one: Entrant): string =>
    `${formatRatio(pairOf(contest, one, chosen).ratio)} as fast as ${label(one)}`;
  if (tied.length > 0) {
    const isLevel = tied.every((one) => pairOf(contest, one, chosen).verdict === 'same');
    const names = namesInProse([chosen, ...tied].map(label));
    const tie = isLevel
      ? `there is no winner on speed, since ${names} are within ${formatPercent(contest.minDifference)}`
      : `no winner on speed was shown between ${names}`;
    const waitsLess =
      chosen.asleepShare < NOTABLY_ASLEEP && tied.some((one) => one.asleepShare >= NOTABLY_ASLEEP);
    const why = tied.some((one) => bySimplicity(chosen, one, contest.preferred) < 0)
      ? `is the simplest${waitsLess ? ' and makes no thread wait' : ''}`
      : moduleOf(chosen) && tied.some((one) => moduleOf(one) !== moduleOf(chosen))
        ? 'is the newer'
        : 'came first';
    return `${use}, which ${why}: ${words(where(group), tie)}.`;
  }
  if (beaten.length === 0)
    return `${use}: no other ${unsafe.length > 0 ? 'with a right total' : 'that could be advised'} was measured.`;
  const leads =
    beaten.length > 2 ? `${lead(beaten[0]!)}, the next fastest` : namesInProse(beaten.map(lead));
  return `${use}: ${words(where(group), `it is ${leads}`)}.`;
}

/** Who wins in the groups that do not decide. Those with one outcome are told together. */
function elsewhere(contest: Contest, decides: Entrant[], { label, where }: Naming): string[] {
  const choice = label(standingIn(contest, decides).chosen!);
  const places = new Map<string, string[]>();
  for (const group of contest.groups.filter((one) => one !== decides)) {
    const { chosen, tied, beaten } = standingIn(contest, group);
    if (!chosen) continue;
    const isClear = tied.length === 0 || beaten.some((one) => label(one) === choice);
    const outcome = isClear
      ? `${label(chosen)} ${label(chosen) === choice ? 'wins too' : 'is faster'}`
      : `no winner was shown between ${namesInProse([chosen, ...tied].map(label))}`;
    places.set(outcome, [...(places.get(outcome) ?? []), where(group)]);
  }
  return [...places].map(([outcome, own]) =>
    own[0] ? `${own.join(' or ')}, ${outcome}` : outcome,
  );
}

/** The fastest may do less for its caller than the others do. */
const SHORTCOMINGS: [has: (strategy: Strategy) => unknown, mattersIf: string][] = [
  [(one) => one.private, 'the total must be read before the threads end'],
  [(one) => one.batches, 'each add must count before its caller goes on'],
  [({ backend = 'thread' }) => backend === 'thread', 'other processes must share the count'],
];

const ifMoreIsNeeded = (contest: Contest, group: Entrant[], chosen: Entrant): string[] =>
  SHORTCOMINGS.flatMap(([has, mattersIf]) => {
    const fallsShort = ({ spec }: Entrant): unknown =>
      spec && spec.kind !== 'sum' && has(strategyOf(spec));
    const others = fallsShort(chosen) ? group.filter((one) => !fallsShort(one)) : [];
    const other = standingIn(contest, others).chosen;
    return other ? `if ${mattersIf}, use ${other.name}` : [];
  });

function ifPadded({ chosen, beaten }: Standing): string[] {
  const isFalseShared = ({ spec }: Entrant): boolean =>
    Boolean(spec && spec.strategy === chosen!.spec?.strategy && layoutOf(spec) === 'false-shared');
  return chosen!.spec && layoutOf(chosen!.spec) === 'padded' && beaten.some(isFalseShared)
    ? [
        `in a program, keep what each thread writes ${PADDED_BYTES} bytes from what the others write`,
      ]
    : [];
}

const ifJobsDiffer = (group: Entrant[]): string[] =>
  new Set(group.map(({ spec }) => spec && jobOf(spec))).size > 1
    ? ['they do different work, so this is no fair test of their strategies']
    : [];

/** A lock whose waiters sleep wins by letting one thread run alone, which any work undoes. */
function ifLeadIsFrail({ chosen, beaten }: Standing): string[] {
  const { spec, asleepShare } = chosen!;
  const isBare = spec?.kind === 'counter' && !isShaped(spec);
  const beatAtomic = beaten.some((one) => one.spec?.strategy === 'atomic');
  return isBare && beatAtomic && asleepShare >= NOTABLY_ASLEEP
    ? ['that is with no work between adds, and a little work usually puts atomic ahead']
    : [];
}

/** It matters where it is the price of a win. */
function whoWaits(contest: Contest, { label }: Naming): string[] {
  const rivals = contest.groups.flatMap((group) => {
    const { chosen, tied } = standingIn(contest, group);
    return group.length <= 3 || !chosen ? group : [chosen, ...tied];
  });
  const most = rivals.reduce((a, b) => (b.asleepShare > a.asleepShare ? b : a));
  if (most.asleepShare < NOTABLY_ASLEEP) return [];
  const longest = most.longestNs ? `, and one operation took ${formatNs(most.longestNs)}` : '';
  return [
    `${label(most)} makes threads wait: they slept for ${formatPercent(most.asleepShare)} of their time${longest}`,
  ];
}

/** These are told whatever else is. */
export function tellLeftOut(contest: Contest, areUnjudgedTold = true): string[] {
  const standings = contest.groups.map((group) => standingIn(contest, group));
  const lossy = standings
    .flatMap(({ unsafe }) => unsafe)
    .filter((one) => one.lostShare > 0 && !one.hasWrongTotal);
  const { label, where } = namingOf(contest);
  const unjudged = standings.flatMap(({ unjudged: own }, at) =>
    areUnjudgedTold && own.length > 0
      ? words(namesInProse(own.map(label)), 'could not be measured', where(contest.groups[at]!))
      : [],
  );
  const worst = lossy.toSorted((a, b) => b.lostShare - a.lostShare).slice(0, 2);
  const more = lossy.length - worst.length;
  return [
    ...worst.map(
      ({ name, lostShare }) => `${name} lost ${formatPercent(lostShare)} of its updates`,
    ),
    ...(more > 0 ? [`${more} more lost some`] : []),
    ...unjudged,
  ];
}

/** A name keeps its case, even where it starts the sentence. */
export function twoSentences(contest: Contest, first: string, clauses: string[]): string {
  const second = clauses.join('; ');
  const firstWordOf = (text: string): string => text.split(/,? /)[0]!;
  const names = contest.groups.flat().flatMap(({ name, spec }) => [name, spec?.strategy ?? name]);
  const startsWithName = names.some((name) => firstWordOf(name) === firstWordOf(second));
  return words(first, second && `${startsWithName ? second : capitalised(second)}.`);
}

/** `whyUnmeasured` is a sentence that says what to do about it. `more` gives the last clauses. */
export function answerTo(
  contest: Contest,
  whyUnmeasured: string,
  more: (choice: string | null) => string[] = () => [],
): Answer {
  const decides = contest.groups.findLast((group) => standingIn(contest, group).chosen);
  if (!decides) {
    const areAllWrong = contest.groups.every((group) => unsafeIn(group).length === group.length);
    const first = areAllWrong
      ? contest.groups.flat().length === 1
        ? 'It did not give the right total.'
        : 'Use none of these, since none gave the right total.'
      : whyUnmeasured;
    return {
      choice: null,
      text: twoSentences(contest, first, [...tellLeftOut(contest, false), ...more(null)]),
    };
  }
  const [standing, naming] = [standingIn(contest, decides), namingOf(contest)];
  const clauses = [
    ...ifJobsDiffer(decides),
    ...ifMoreIsNeeded(contest, decides, standing.chosen!),
    ...ifPadded(standing),
    ...ifLeadIsFrail(standing),
    ...elsewhere(contest, decides, naming),
    ...whoWaits(contest, naming),
    ...tellLeftOut(contest),
    ...more(standing.chosen!.name),
  ];
  const text = twoSentences(contest, tellChoice(contest, decides, naming), clauses);
  return { choice: standing.chosen!.name, text };
}
