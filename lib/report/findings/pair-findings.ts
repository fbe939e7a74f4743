import { pairOf } from '../../analysis/pairs.js';
import {
  areBothModules,
  differences,
  ranOnOneCore,
  sharingOf,
  type JudgedComparison,
} from '../../analysis/traits.js';
import { hasWarning } from '../../analysis/warnings/machine.js';
import type { VariantResult } from '../../result/results.js';
import { isShaped, SHAPE_FIELDS } from '../../spec/shape.js';
import { callersOf } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { describePair } from '../wording.js';
import { whyClients } from './remote.js';
import { whyReadsCost, whyShape, whyWorkHides } from './shapes.js';

const CLOSE_RACE = 1.5;

const isContended = (judged: JudgedComparison, variant: VariantResult): boolean =>
  ['one cell', 'one line'].includes(sharingOf(judged, variant)) && !ranOnOneCore(judged, variant);

function whyLineMoves(judged: JudgedComparison, slow: VariantResult): string {
  const { cacheLineBytes } = judged.host;
  return sharingOf(judged, slow) === 'one cell'
    ? `In ${slow.name} all threads write to one cell, so the cores keep taking its cache line from each other.`
    : `In ${slow.name} each thread has its own cell, but the cells lie in one ${cacheLineBytes ? `${cacheLineBytes}-byte ` : ''}cache line, which only one core at a time can write. The cores keep taking it from each other: that is false sharing.`;
}

/** People expect a lock to be far slower than an atomic add, so a close race needs explaining. */
export function whyMutexKeepsUp(
  judged: JudgedComparison,
  a: VariantResult,
  b: VariantResult,
): string[] {
  const [mutex, other] = a.spec.strategy === 'mutex' ? [a, b] : [b, a];
  const isRace =
    !isShaped(mutex.spec) &&
    mutex.spec.strategy === 'mutex' &&
    other.spec.strategy === 'atomic' &&
    differences(a, b).join() === 'strategy';
  if (!isRace || pairOf(judged, mutex, other).verdict === 'unmeasured') return [];
  if (!isContended(judged, mutex) || pairOf(judged, mutex, other).ratio > CLOSE_RACE) return [];
  return [
    `${mutex.name} keeps up because its waiters stand back: one thread at a time keeps the cache line for many adds, while ${other.name} fetches it again and again. The price is long waits for the other threads. To see what the lock itself costs, give each thread its own cell (layout padded); to beat both, stop sharing (strategy striped).`,
  ];
}

function whyStrategy(judged: JudgedComparison, fast: VariantResult, slow: VariantResult): string[] {
  const areBothPrivate = strategyOf(fast.spec).private && strategyOf(slow.spec).private;
  const loopOf = ({ spec }: VariantResult): string =>
    `${spec.runtime} ${strategyOf(spec).loop ?? spec.strategy}`;
  if (areBothPrivate && loopOf(fast) === loopOf(slow) && fast.spec.threads > slow.spec.threads) {
    return [
      `${fast.name} runs the same loop on ${fast.spec.threads} threads that share nothing, so each core adds its full speed.`,
    ];
  }
  const reasons = [
    `For each operation, ${slow.name} ${strategyOf(slow.spec).does}. ${fast.name} ${strategyOf(fast.spec).does}.`,
    ...whyMutexKeepsUp(judged, fast, slow),
    ...whyReadsCost(slow),
  ];
  const unlike: string[] = SHAPE_FIELDS.filter((field) => differences(fast, slow).includes(field));
  if (strategyOf(slow.spec).backend && callersOf(fast.spec) !== callersOf(slow.spec))
    unlike.push('how many callers they have');
  if (unlike.length > 0)
    reasons.push(`They also differ in ${unlike.join(' and ')}, which may be any part of the gap.`);
  if (fast.spec.runtime !== slow.spec.runtime)
    reasons.push('They also differ in runtime, which is part of the gap.');
  if (sharingOf(judged, slow) === 'one line' && isContended(judged, slow))
    reasons.push(whyLineMoves(judged, slow));
  return reasons;
}

/** A cause is given only where the two variants differ in a way that could be it. */
function why(judged: JudgedComparison, fast: VariantResult, slow: VariantResult): string[] {
  const changed = differences(fast, slow);
  if (changed.length === 0)
    return ['The two have the same spec, so this difference is chance or interference.'];
  if (areBothModules(fast, slow)) return [];
  if (changed.includes('strategy')) return whyStrategy(judged, fast, slow);
  if (changed.length > 1)
    return [
      `They differ in ${changed.join(' and ')}, so no one of those can be named as the cause.`,
    ];
  if (changed[0] === 'runtime' && fast.spec.runtime === 'wasm') {
    return [
      "Both do the same to memory. The gap is JavaScript's own: calls, checks, boxed 64-bit numbers and, on x64, a compare-and-swap loop for each atomic add.",
    ];
  }
  if (isContended(judged, slow) && sharingOf(judged, fast) === 'nothing' && fast.spec.threads > 1)
    return [whyLineMoves(judged, slow)];
  return [...whyShape(judged, changed[0]!, fast, slow), ...whyClients(changed[0]!, fast, slow)];
}

/** Where theory expects a gap and there is none, says what could have hidden it. */
function whyNoGap(judged: JudgedComparison, a: VariantResult, b: VariantResult): string[] {
  if (isShaped(a.spec) || isShaped(b.spec)) return whyWorkHides(judged, a, b);
  const sharing = [sharingOf(judged, a), sharingOf(judged, b)];
  if (differences(a, b).join() !== 'layout') return whyMutexKeepsUp(judged, a, b);
  if (strategyOf(a.spec).private)
    return [`${a.spec.strategy} works in private, so its layout cannot matter.`];
  if (sharing[0] === sharing[1] || !sharing.includes('nothing')) return [];
  if (ranOnOneCore(judged, a))
    return [
      'Sharing a cache line cost nothing here because only one core was writing. It takes two cores to see it.',
    ];
  if (hasWarning(judged, 'sibling-cores'))
    return [
      'The expected cost of sharing a cache line is absent: hyperthreads of one core have one cache between them.',
    ];
  return [
    "The expected cost of sharing a cache line is absent. A virtual machine's cores may be hyperthreads of one real core, or may not run at the same time.",
  ];
}

export function pairFindings(
  judged: JudgedComparison,
  a: VariantResult,
  b: VariantResult,
): string[] {
  const [slow, fast] = pairOf(judged, a, b).ratio >= 1 ? [a, b] : [b, a];
  const pair = pairOf(judged, slow, fast);
  // A wide interval has not shown that a large effect is absent.
  const isClose = pair.verdict !== 'unmeasured' && pair.high < CLOSE_RACE;
  const causes =
    pair.verdict === 'faster' ? why(judged, fast, slow) : isClose ? whyNoGap(judged, a, b) : [];
  return [`${describePair(pair)}.`, ...causes];
}
