// Reads a ladder: how far it reaches, its largest step, and where its order is not as listed.
import { formatCost, formatCount, significant } from '../../text/format.js';
import type { Rung, VariantResult } from '../../result/results.js';
import { strategyOf } from '../../spec/strategies.js';
import { isOnThisMachine } from '../wording.js';
import { namesInProse, pairOf, type MeasuredComparison } from '../../analysis/traits.js';
import type { Explained } from './sweeps.js';

type MeasuredRung = Rung & { variant: VariantResult };

/** What an add costs in `to`, over what it costs in `from`. */
interface RungStep {
  from: MeasuredRung;
  to: MeasuredRung;
  ratio: number;
  low: number;
  high: number;
}

function stepOf(measured: MeasuredComparison, from: MeasuredRung, to: MeasuredRung): RungStep {
  const { ratio, low, high } = pairOf(measured, to.variant, from.variant);
  const callers = to.callers / from.callers;
  return { from, to, ratio: ratio * callers, low: low * callers, high: high * callers };
}

const rounded = (ratio: number): string =>
  ratio < 1000 ? significant(ratio) : formatCount(Number(ratio.toPrecision(2)));

const tell = ({ ratio, low, high }: RungStep): string =>
  `${rounded(ratio)}× as much (95%: ${rounded(low)} to ${rounded(high)})`;

function largestStep(steps: RungStep[]): string[] {
  const step = steps.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  if (steps.length < 2 || step.low <= 1) return [];
  const [from, to] = [strategyOf(step.from.variant.spec), strategyOf(step.to.variant.spec)];
  const why =
    to.asks && !from.asks
      ? ' That is where the count leaves shared memory: an add becomes a question, and must wait for another event loop to answer it.'
      : '';
  return [
    `The largest step is from ${step.from.name} to ${step.to.name}, which costs ${tell(step)}.${why}`,
  ];
}

function outOfOrder(step: RungStep): string[] {
  const { from, to, low, high } = step;
  if (low > 1) return [];
  if (high >= 1)
    return [`${to.name} was not shown to cost more than ${from.name}: it costs ${tell(step)}.`];
  const why =
    from.variant.spec.strategy === 'atomic' && to.variant.spec.strategy === 'mutex'
      ? ' Its waiters stand back, so one thread keeps the cache line for many adds while the others wait. The preset real-work shows what becomes of that lead.'
      : '';
  return [`${to.name} is cheaper than ${from.name} here: it costs ${tell(step)}.${why}`];
}

export function explainLadder(measured: MeasuredComparison): Explained | undefined {
  const { ladder, variants, redis } = measured;
  if (!ladder) return undefined;
  const all = ladder.map((rung, at): MeasuredRung => ({ ...rung, variant: variants[at]! }));
  const rungs = all.filter(({ isSpoilt }) => !isSpoilt);
  const spoilt = all.filter(({ isSpoilt }) => isSpoilt).map(({ name }) => name);
  const findings: string[] = [];
  if (rungs.length > 1) {
    const byCost = rungs.toSorted((a, b) => a.ns - b.ns);
    const [cheapest, dearest] = [byCost[0]!, byCost.at(-1)!];
    const steps = rungs.slice(1).map((rung, at) => stepOf(measured, rungs[at]!, rung));
    findings.push(
      `${spoilt.length > 0 ? 'On the rungs that were measured, an' : 'An'} add costs from ${formatCost(cheapest.ns)} (${cheapest.name}) to ${formatCost(dearest.ns)} (${dearest.name}), which is ${tell(stepOf(measured, cheapest, dearest))}. Take the cheapest rung that has the readers that you need, and survives what it must.`,
      ...(spoilt.length > 0 ? [] : largestStep(steps)),
      ...steps.flatMap(outOfOrder),
    );
  }
  if (spoilt.length > 0)
    findings.push(
      `The machine was too busy to measure ${namesInProse(spoilt)}. Run it again when it is idle.`,
    );
  if (redis) {
    const way = isOnThisMachine(redis)
      ? 'This one is on the same machine, so a network would add its own round trip to each add.'
      : 'Another way to it gives another cost.';
    findings.push(
      `An add in Redis is a round trip. ${way} A batch shares one trip among many adds, as the preset redis shows.`,
    );
  }
  return { findings };
}
