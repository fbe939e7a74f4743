import { loadContestOf, type ComparedPhases } from '../../analysis/load/contest.js';
import { LATENCY_NAMES } from '../../analysis/load/outcome.js';
import { FEWEST_FOR_P99 } from '../../analysis/load/pairs.js';
import { failsTooOften } from '../../analysis/load/thresholds.js';
import { upright } from '../../analysis/pairs.js';
import type { LoadPair, LoadReport, Summary } from '../../result/load-report.js';
import type { Answer } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { formatCount, formatRatio, namesInProse } from '../../text/format.js';
import { answerTo } from './answer.js';

type AnswerableLoad = ComparedPhases & Partial<Pick<LoadReport, 'warnings'>>;

function whyUnmeasured({ pairs, warnings = [] }: AnswerableLoad): string {
  const warns = (code: string): boolean => warnings.some((one) => one.code === code);
  if (warns('stopped')) return 'It was stopped too early for a verdict.';
  if (warns('generator-bottleneck') && pairs.every(({ ratio }) => ratio > 0))
    return 'No difference was shown, but the generator was at its limit, which hides one: test at a rate, or with more generators.';
  return 'Nothing could be compared, since too few rounds of the phases had good answers: let the test run to its end, on a service that answers.';
}

/** A version that fails its requests is no choice, however fast the rest are. */
function answerByFailures(
  family: Summary[],
  allowed: number | undefined,
  decides: LoadPair,
): Answer | undefined {
  const failing = family.filter((one) => failsTooOften(one, allowed));
  const [sound, ...others] = family.filter((one) => !failing.includes(one));
  if (failing.length === 0) return undefined;
  const told = namesInProse(
    failing.map(
      ({ name, requests, outcomes }) =>
        `${name} failed ${formatCount(requests - outcomes.ok)} of ${formatCount(requests)} requests`,
    ),
  );
  if (!sound || others.length > 0)
    return { choice: null, text: `There is no choice, since ${told}.` };
  const { a, b, ratio, verdict } = upright(decides);
  const but =
    verdict === 'faster' && a === sound.name
      ? ` But for that, ${b} is ${formatRatio(ratio)} as fast.`
      : '';
  return { choice: sound.name, text: `Use ${sound.name}: ${told}.${but}` };
}

function tellOtherLatency({ a, b, verdict, ratio }: LoadPair): string {
  if (verdict === 'faster' || verdict === 'slower')
    return `${verdict === 'faster' ? b : a} is faster`;
  if (verdict === 'same') return 'they are the same';
  return ratio === 0
    ? `there is no verdict with under ${FEWEST_FOR_P99} requests`
    : 'no winner was shown';
}

/** Of two phases at a rate: what decided. */
function tellMeasure(decides: LoadPair, other: LoadPair | undefined, rate: number): string[] {
  if (!decides.latency || !other?.latency)
    return [`that is by good answers a second, since the slower did not keep up with ${rate}`];
  return [
    `that is by ${LATENCY_NAMES[decides.latency]}`,
    `by ${LATENCY_NAMES[other.latency]}, ${tellOtherLatency(other)}`,
  ];
}

/** Only a test that compares phases has one. */
export function loadAnswer(report: AnswerableLoad, scenario?: Scenario): Answer | undefined {
  const contest = loadContestOf(report, scenario);
  const family = contest.groups.at(-1)?.map(({ name }) => name);
  if (!family) return undefined;
  const own = report.pairs.filter(({ a }) => family.includes(a));
  const decides = own.find((pair) => contest.pairs.includes(pair))!;
  const rate = scenario?.phases.find(({ name }) => name === family[0])!.rate;
  const more = (choice: string | null): string[] =>
    choice && rate && family.length === 2
      ? tellMeasure(
          decides,
          own.find((pair) => pair !== decides),
          rate,
        )
      : [];
  const phases = report.phases.filter(({ name }) => family.includes(name));
  return (
    (report.sent === 'requests' &&
      answerByFailures(phases, scenario?.thresholds.errorRate, decides)) ||
    answerTo(contest, whyUnmeasured(report), more)
  );
}
