import { loadContestOf, type ComparedPhases } from '../../analysis/load/contest.js';
import { LATENCY_NAMES } from '../../analysis/load/outcome.js';
import { FEWEST_FOR_P99 } from '../../analysis/load/pairs.js';
import type { LoadPair, LoadReport, Summary } from '../../result/load-report.js';
import type { Answer } from '../../result/results.js';
import type { Scenario } from '../../spec/load/scenario.js';
import { formatCount, namesInProse } from '../../text/format.js';
import { answerTo } from './answer.js';

type AnswerableLoad = ComparedPhases & Partial<Pick<LoadReport, 'warnings'>>;

function whyUnmeasured({ pairs, warnings = [] }: AnswerableLoad): string {
  if (
    pairs.every(({ ratio }) => ratio > 0) &&
    warnings.some(({ code }) => code === 'generator-bottleneck')
  )
    return 'No difference was shown, but the generator was at its limit, which hides one: test at a rate, or with more generators.';
  return 'Nothing could be compared, since too few rounds of the phases had good answers: let the test run to its end, on a service that answers.';
}

/** A version that fails its requests is no choice, however fast the rest are. */
function answerByFailures(family: Summary[], allowed: number): Answer | undefined {
  const failing = family.filter(
    ({ requests, outcomes }) => requests - outcomes.ok > allowed * requests,
  );
  const [sound, ...others] = family.filter((one) => !failing.includes(one));
  if (failing.length === 0) return undefined;
  const told = namesInProse(
    failing.map(
      ({ name, requests, outcomes }) =>
        `${name} failed ${formatCount(requests - outcomes.ok)} of ${formatCount(requests)} requests`,
    ),
  );
  return sound && others.length === 0
    ? { choice: sound.name, text: `Use ${sound.name}: ${told}.` }
    : { choice: null, text: `There is no choice, since ${told}.` };
}

const OTHER_LATENCY = {
  faster: ({ b }: LoadPair) => `${b} is faster`,
  slower: ({ a }: LoadPair) => `${a} is faster`,
  same: () => 'they are the same',
  inconclusive: () => 'no winner was shown',
  unmeasured: () =>
    `there were under ${FEWEST_FOR_P99} requests, or the generator was at its limit`,
};

/** Only a test that compares phases has one. */
export function loadAnswer(report: AnswerableLoad, scenario?: Scenario): Answer | undefined {
  const contest = loadContestOf(report, scenario);
  const family = contest.groups.at(-1)?.map(({ name }) => name);
  if (!family) return undefined;
  const own = report.pairs.filter(({ a }) => family.includes(a));
  const byLatency = (choice: string | null): string[] => {
    const decides = own.find((pair) => contest.pairs.includes(pair));
    const other = own.find((pair) => pair !== decides);
    if (!choice || family.length > 2 || !decides?.latency || !other?.latency) return [];
    return [
      `that is by ${LATENCY_NAMES[decides.latency]}`,
      `by ${LATENCY_NAMES[other.latency]}, ${OTHER_LATENCY[other.verdict](other)}`,
    ];
  };
  const phases = report.phases.filter(({ name }) => family.includes(name));
  return (
    (report.sent === 'requests' && answerByFailures(phases, scenario?.thresholds.errorRate ?? 0)) ||
    answerTo(contest, whyUnmeasured(report), byLatency)
  );
}
