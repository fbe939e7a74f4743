// What a result says of a user's module, besides its rate.
import { JobFailure } from '../../../result/failure.js';
import type { VariantFigures } from '../../../result/figures.js';
import { shapeOf } from '../../../spec/shape.js';
import type { Variant } from '../../../spec/spec.js';
import { median, sum } from '../../../stats/median.js';
import type { Team } from '../../threads/team.js';
import { moduleIn, type CheckedTotal } from '../check.js';
import { warmUp } from '../warm-up.js';
import { planWorkload, timedFor } from '../workload.js';
import { takeSample, type RoundSample } from './sample.js';

type ModuleFigures = Pick<VariantFigures, 'checked' | 'wrongTotal' | 'roles' | 'emptyRate'>;

const EMPTY_MODULE = new URL('../../kernels/module/empty.js', import.meta.url).href;
const EMPTY_TURNS = { count: 5, ms: 3 };

/** On any machine, a step that takes longer than this is not empty. */
const MOST_EMPTY_NS = { sync: 20, async: 500 };

/** The rate of steps that do nothing, in the same loop and on as many threads. */
async function emptyRateOf(
  team: Team,
  variant: Variant,
  samples: RoundSample[],
): Promise<number | undefined> {
  const { reports } = samples.at(-1)!.outcome;
  const kind = reports.some(({ tally }) => tally.module!.isAsync) ? 'async' : 'sync';
  const cores = Math.min(variant.threads, team.cpus.length);
  const stepNs = (cores * 1e9) / median(samples.map(({ rates }) => sum(rates)));
  if (stepNs > MOST_EMPTY_NS[kind] || shapeOf(variant).workNs) return undefined;
  const empty = { ...timedFor(variant, EMPTY_TURNS.ms), module: EMPTY_MODULE, variant: kind };
  await warmUp(team, [empty]);
  const plan = { ...planWorkload(empty), isWarmUp: true };
  const rates: number[] = [];
  while (rates.length < EMPTY_TURNS.count)
    rates.push(sum((await takeSample(team, { plan }, false)).rates));
  return median(rates);
}

function rolesIn(samples: RoundSample[]): ModuleFigures['roles'] {
  const byThread = samples[0]!.outcome.reports.map(({ tally }) => tally.module!.role);
  if (byThread[0] === undefined) return undefined;
  const usable = samples.filter(({ isUsable }) => isUsable);
  return [...new Set(byThread)].map((name) => {
    const threads = [...byThread.keys()].filter((thread) => byThread[thread] === name);
    const ofRole = ({ rates }: RoundSample): number => sum(threads.map((at) => rates[at]!));
    const used = usable.length > 0 ? usable : samples;
    const share = sum(used.map(ofRole)) / sum(used.map(({ rates }) => sum(rates)));
    const reports = samples.flatMap(({ outcome }) => threads.map((at) => outcome.reports[at]!));
    const emptyShare =
      sum(reports.map(({ tally }) => tally.module!.emptyResults)) /
        sum(reports.map(({ ops }) => ops)) || 0;
    return { name: name!, threads: threads.length, share, emptyShare };
  });
}

/** Nothing for a built-in strategy. `wrong` is the first wrong total in any of its runs. */
export async function moduleFigures(
  team: Team,
  variant: Variant,
  samples: RoundSample[],
  wrong: CheckedTotal | undefined,
): Promise<ModuleFigures> {
  const module = moduleIn(samples[0]!.outcome);
  if (!module) return {};
  if (samples.every(({ ops }) => ops === 0)) {
    const message = `every step of ${variant.name} returned false, so there is nothing to count`;
    throw new JobFailure({ code: 'module-failed', message });
  }
  return {
    checked: module.hasTotal,
    wrongTotal: wrong && { total: String(wrong.total), expected: String(wrong.expected) },
    roles: rolesIn(samples),
    // A right total proves that the work was done.
    emptyRate: module.hasTotal ? undefined : await emptyRateOf(team, variant, samples),
  };
}
