// The answer for each kind of result. Sweeps and ladders ask questions of their own.
import {
  bySimplicity,
  unsafeIn,
  wasJudged,
  type Contest,
  type Entrant,
} from '../../analysis/choice.js';
import { contestOf, entrantOf } from '../../analysis/contest.js';
import { pairOf, upright } from '../../analysis/pairs.js';
import { bytesApart, readStrides } from '../../analysis/sweeps/strides.js';
import { scalingsOf, type Scaling } from '../../analysis/sweeps/threads.js';
import { hasSoundRate, type JudgedComparison } from '../../analysis/traits.js';
import { hasWarning } from '../../analysis/warnings/machine.js';
import type { Answer, CompareResult, Gap, Rung, VariantResult } from '../../result/results.js';
import { shapeOf } from '../../spec/shape.js';
import { PADDED_BYTES } from '../../spec/spec.js';
import { formatLevel } from '../../spec/work-sweep.js';
import {
  compact,
  formatCost,
  formatNs,
  formatPercent,
  formatRatio,
  namesInProse,
  plural,
} from '../../text/format.js';
import { stepCostOf } from '../findings/modules.js';
import { answerTo, tellLeftOut, twoSentences } from './answer.js';
import { moduleClauses, offerCheck } from './modules.js';
import { tellScaling } from './scaling.js';

type Answerable = JudgedComparison & Pick<CompareResult, 'ladder'>;

function whyUnmeasured(judged: JudgedComparison): string {
  return hasWarning(judged, 'too-short')
    ? 'Nothing could be measured, since the rounds ended before the threads had run together: give each more work.'
    : "Nothing could be measured, since other work or a CPU limit kept taking the threads' cores: run it again when they are free.";
}

function whereItMatters(gaps: Gap[], minDifference: number): string {
  const most = (of: (gap: Gap) => number | null, otherwise: number): number =>
    Math.max(...gaps.map((gap) => of(gap) ?? otherwise));
  const [openAt, closedAt] = [most(({ low }) => low, -1), most(({ high }) => high, Infinity)];
  const closesAt = most(({ closesAtNs, high }) => closesAtNs ?? high, Infinity);
  const [first, last] = [gaps[0]!.points[0]!.workNs, gaps[0]!.points.at(-1)!.workNs];
  const least = formatPercent(minDifference);
  if (closedAt === first) return `at every level they are within ${least} of each other`;
  if (openAt === last)
    return `the choice still matters with ${formatNs(last)} of work between adds`;
  if (closesAt === Infinity || closesAt === first) return 'where it stops mattering is not settled';
  const doubt = closedAt === Infinity ? ', by medians that are not yet sure' : '';
  return `from about ${formatNs(closesAt)} of work between adds, the choice changes under ${least}${doubt}`;
}

/** The variant that lost at the fewest levels. A program does work, so a level of none is only told. */
function workSweepAnswer(judged: JudgedComparison, contest: Contest): Answer | undefined {
  const { variants, pairs, gaps, minDifference } = judged;
  const seriesOf = (name: string): string => variants.find((one) => one.name === name)!.series!;
  const wins = pairs.map(upright).filter(({ verdict }) => verdict === 'faster');
  const levelOf = ([first]: Entrant[]): number => shapeOf(first!.spec!).workNs ?? 0;
  // Not every pair is judged, so one that is slower than a loser has lost as well.
  const lossesOf = ({ name }: Entrant): { level: number; to: string }[] =>
    contest.groups.flatMap((group) => {
      const own = group.find((one) => seriesOf(one.name) === seriesOf(name))!;
      const win = wins.find(({ a }) => group.some((one) => one.name === a && one.rate >= own.rate));
      return win ? { level: levelOf(group), to: seriesOf(win.b) } : [];
    });
  const countOf = (one: Entrant): number => lossesOf(one).filter(({ level }) => level > 0).length;
  const all = contest.groups.toReversed().flat();
  const unsafe = unsafeIn(all).map(({ name }) => seriesOf(name));
  const [chosen] = all
    .filter((one) => wasJudged(contest, one) && !unsafe.includes(seriesOf(one.name)))
    .sort((a, b) => countOf(a) - countOf(b) || bySimplicity(a, b));
  if (!chosen) return undefined;
  const why =
    countOf(chosen) === 0
      ? 'with work between adds, it is the simplest that nothing was shown to beat'
      : 'it lost at the fewest levels of work';
  const losses = lossesOf(chosen).map(
    ({ level, to }) => `${to} is faster at ${formatLevel(level)}`,
  );
  const rest = [
    ...(losses.length > 0 ? [namesInProse(losses)] : []),
    whereItMatters(gaps!, minDifference),
    ...tellLeftOut(contest, false),
  ];
  const text = twoSentences(contest, `Use ${seriesOf(chosen.name)}: ${why}.`, rest);
  return { choice: chosen.name, text };
}

function ladderAnswer(ladder: Rung[], contest: Contest): Answer | undefined {
  const [all] = contest.groups as [Entrant[]];
  const isFit = (name: string): boolean =>
    all.some((one) => one.name === name && wasJudged(contest, one) && !unsafeIn(all).includes(one));
  const byCost = ladder.filter(({ name }) => isFit(name)).sort((a, b) => a.ns - b.ns);
  const [cheapest, dearest] = [byCost[0], byCost.at(-1)];
  if (!cheapest || !dearest || cheapest === dearest) return undefined;
  const first = `Take the cheapest rung that has the readers you need and survives what it must: an add costs from ${formatCost(cheapest.ns)} (${cheapest.name}) to ${formatCost(dearest.ns)} (${dearest.name}).`;
  return { choice: cheapest.name, text: twoSentences(contest, first, tellLeftOut(contest)) };
}

function strideAnswer(judged: JudgedComparison, contest: Contest): Answer | undefined {
  const { slow, clear } = readStrides(judged);
  if (!judged.interferenceBytes || !slow || !clear || unsafeIn(contest.groups[0]!).length > 0)
    return undefined;
  const bytes = judged.interferenceBytes;
  return {
    choice: clear.name,
    text: `Keep what threads write at least ${bytes} bytes apart: that is ${formatRatio(pairOf(judged, slow, clear).ratio)} as fast as ${bytesApart(slow)} bytes apart. Pad to ${Math.max(bytes, PADDED_BYTES)} to be safe on processors that fetch cache lines in pairs.`,
  };
}

/** The choice is among each series' fastest. */
function scalingAnswer(judged: JudgedComparison, contest: Contest): Answer | undefined {
  const [entrants, scalings] = [contest.groups.flat(), scalingsOf(judged)];
  const isSound = ({ best }: Scaling): boolean => wasJudged(judged, best);
  if (contest.groups.length > 1 || unsafeIn(entrants).length > 0 || !scalings.every(isSound))
    return undefined;
  const told = scalings.map((scaling) => tellScaling(judged, scaling));
  const poor = scalings.flatMap(({ isPoor, full }) => (isPoor ? full : []));
  const more = (choice: string | null): string[] => [
    ...moduleClauses(judged, choice),
    ...offerCheck(poor, 'find memory that its threads fight over'),
  ];
  if (scalings.length > 1) {
    const groups = [scalings.map(({ fastest }) => entrantOf(fastest))];
    return answerTo({ ...contest, groups }, whyUnmeasured(judged), (choice) => [
      ...told,
      ...more(choice),
    ]);
  }
  const choice = scalings[0]!.best.name;
  return { choice, text: twoSentences(contest, `${told[0]}.`, more(choice)) };
}

/** A module that was run against nothing. */
function loneAnswer(judged: JudgedComparison, contest: Contest): Answer | undefined {
  const [variant] = judged.variants as [VariantResult];
  if (variant.wrongTotal || !hasSoundRate(judged, variant)) return undefined;
  const { name, median, spec, roles } = variant;
  const parts = roles?.map((role) => `${compact(role.opsPerSecond)} by ${role.name}`) ?? [
    `${stepCostOf(variant)} for a step`,
  ];
  const first = `${name} takes ${compact(median)} steps a second on ${plural(spec.threads, 'thread')}: ${namesInProse(parts)}.`;
  return { choice: name, text: twoSentences(contest, first, moduleClauses(judged, name)) };
}

export function comparisonAnswer(judged: Answerable, preferred?: readonly string[]): Answer {
  const contest = contestOf(judged, preferred);
  return (
    (judged.gaps && workSweepAnswer(judged, contest)) ??
    (judged.ladder && ladderAnswer(judged.ladder, contest)) ??
    (judged.sweep === 'stride' ? strideAnswer(judged, contest) : undefined) ??
    (judged.sweep === 'threads' ? scalingAnswer(judged, contest) : undefined) ??
    (judged.variants.length === 1 ? loneAnswer(judged, contest) : undefined) ??
    answerTo(contest, whyUnmeasured(judged), (choice) => moduleClauses(judged, choice))
  );
}

/** Hosts were not measured in turns, so each has a choice of its own, and they get no verdict. */
export function fleetAnswer(hosts: CompareResult[]): Answer {
  const chosen = hosts.filter(({ answer }) => answer.choice !== null);
  const choices = [...new Set(chosen.map(({ answer }) => answer.choice!))];
  if (hosts.length === 1 || choices.length === 0) return hosts[0]!.answer;
  const namesOf = (some: CompareResult[]): string =>
    namesInProse(some.map(({ host }) => host.name));
  const on = (choice: string): CompareResult[] =>
    chosen.filter(({ answer }) => answer.choice === choice);
  choices.sort((a, b) => on(b).length - on(a).length);
  const unmeasured = hosts.filter((one) => !chosen.includes(one));
  const text = `Use ${choices.map((choice) => `${choice} on ${namesOf(on(choice))}`).join(', and ')}.`;
  const rest = unmeasured.length > 0 ? ` There is no choice on ${namesOf(unmeasured)}.` : '';
  return { choice: choices[0]!, text: text + rest };
}
