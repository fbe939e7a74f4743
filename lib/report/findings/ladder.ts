// A comparison's variants as rungs: what one add costs and buys, the largest step, and any out of order.
import { wasJudged } from '../../analysis/choice.js';
import { pairOf } from '../../analysis/pairs.js';
import type { JudgedComparison } from '../../analysis/traits.js';
import type { RedisServer, Rung, VariantResult } from '../../result/results.js';
import { callersOf, type WorkloadSpec } from '../../spec/spec.js';
import { backendOf, strategyOf, type BackendName } from '../../spec/strategies.js';
import { formatCount, significant } from '../../text/format.js';
import { isOnThisMachine } from '../wording.js';

const BOUGHT: Record<BackendName, Pick<Rung, 'readers' | 'survives'>> = {
  memory: { readers: 'any thread', survives: "a thread's crash" },
  thread: { readers: 'any thread that asks', survives: "a calling thread's crash" },
  process: { readers: 'any process on the host', survives: "a calling process's crash" },
  redis: { readers: 'any host', survives: "a calling host's crash" },
};

function boughtBy(spec: WorkloadSpec, redis?: RedisServer): Pick<Rung, 'readers' | 'survives'> {
  const { private: isPrivate, batches, locked } = strategyOf(spec);
  if (isPrivate) return { readers: 'its own thread', survives: 'nothing' };
  const { readers, survives } = BOUGHT[backendOf(spec)];
  const provided = batches ? ', once sent' : locked ? ', if the lock is recovered' : '';
  const also = spec.kind === 'redis' && redis?.appendOnly ? ", and Redis's" : '';
  return { readers: batches ? readers + provided : readers, survives: survives + also + provided };
}

export const rungsOf = (judged: JudgedComparison): Rung[] =>
  judged.variants.map((variant) => {
    const { name, spec, median, low, high } = variant;
    const callers = callersOf(spec);
    const nsAt = (rate: number): number => (callers * 1e9) / rate;
    const cost = { ns: nsAt(median), low: nsAt(high), high: nsAt(low) };
    const isSpoilt = !wasJudged(judged, variant);
    return { name, ...cost, callers, ...boughtBy(spec, judged.redis), isSpoilt };
  });

type MeasuredRung = Rung & { variant: VariantResult };

/** What an add costs in `to`, over what it costs in `from`. */
interface RungStep {
  from: MeasuredRung;
  to: MeasuredRung;
  ratio: number;
  low: number;
  high: number;
}

function stepOf(judged: JudgedComparison, from: MeasuredRung, to: MeasuredRung): RungStep {
  const { ratio, low, high } = pairOf(judged, to.variant, from.variant);
  const callers = to.callers / from.callers;
  return { from, to, ratio: ratio * callers, low: low * callers, high: high * callers };
}

const rounded = (ratio: number): string =>
  ratio < 1000 ? significant(ratio) : formatCount(Number(ratio.toPrecision(2)));

const tell = ({ ratio, low, high }: RungStep): string =>
  `${rounded(ratio)}× as much (95%: ${rounded(low)} to ${rounded(high)})`;

function largestStep(steps: RungStep[]): string[] {
  const step = steps.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  if (steps.length < 2 || step.low < 1) return [];
  const [from, to] = [strategyOf(step.from.variant.spec), strategyOf(step.to.variant.spec)];
  const why =
    to.backend && !from.backend
      ? ' That is where the count leaves shared memory: an add becomes a question, and must wait for another event loop to answer it.'
      : '';
  return [
    `The largest step is from ${step.from.name} to ${step.to.name}, which costs ${tell(step)}.${why}`,
  ];
}

function outOfOrder(step: RungStep): string[] {
  const { from, to, low, high } = step;
  if (low >= 1) return [];
  if (high > 1)
    return [`${to.name} was not shown to cost more than ${from.name}: it costs ${tell(step)}.`];
  const why =
    from.variant.spec.strategy === 'atomic' && to.variant.spec.strategy === 'mutex'
      ? ' Its waiters stand back, so one thread keeps the cache line for many adds while the others wait. The preset real-work shows what becomes of that lead.'
      : '';
  return [`${to.name} is cheaper than ${from.name} here: it costs ${tell(step)}.${why}`];
}

export function explainLadder(judged: JudgedComparison, ladder: Rung[]): string[] {
  const { variants, redis } = judged;
  const all = ladder.map((rung, at): MeasuredRung => ({ ...rung, variant: variants[at]! }));
  const rungs = all.filter(({ isSpoilt }) => !isSpoilt);
  const steps = rungs.slice(1).map((rung, at) => stepOf(judged, rungs[at]!, rung));
  const findings = [
    ...(rungs.length === all.length ? largestStep(steps) : []),
    ...steps.flatMap(outOfOrder),
  ];
  if (redis) {
    const way = isOnThisMachine(redis)
      ? 'This one is on the same machine, so a network would add its own round trip to each add.'
      : 'Another way to it gives another cost.';
    findings.push(
      `An add in Redis is a round trip. ${way} A batch shares one trip among many adds, as the preset redis shows.`,
    );
  }
  return findings;
}
