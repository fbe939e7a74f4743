// What the shaped loops of both runtimes share: where the counters lie, and how a run begins and ends.
import { READ_WHOLE, readPartsOf } from '../../../spec/shape.js';
import { strideOf, type CounterSpec } from '../../../spec/spec.js';
import { strategyOf } from '../../../spec/strategies.js';
import { PADDING, type Place } from '../../../sync/index.js';
import {
  float64At,
  int64At,
  type Allocate,
  type CounterKernel,
  type ThreadContext,
  type KernelCounts,
} from '../kernel.js';
import { pickCountOf, picksFor } from './picks.js';

export interface Counters {
  /** The first of `count` cells, which are `spacing` bytes apart. */
  first: Place;
  count: number;
  spacing: number;
  /** What the strategy shares for each cell. */
  shared: unknown[];
  picks: Place;
  /** For each thread, what its adds have returned: by counter if that is where it counts, or in all. */
  carried: Place[];
}

export type ShapedContext = ThreadContext<CounterSpec, Counters>;

/** With no `cells`, a layout may give each thread a cell of the one counter. A read adds them up. */
const hasOwnCells = (spec: CounterSpec): boolean =>
  spec.cells === undefined && strideOf(spec) > 0 && !strategyOf(spec).spread;

const carriesOf = (spec: CounterSpec): number => (strategyOf(spec).private && spec.cells) || 1;

export function shareCounters(
  kernel: CounterKernel,
  allocate: Allocate,
  spec: CounterSpec,
): Counters {
  const count = hasOwnCells(spec) ? spec.threads : (spec.cells ?? 1);
  // A spread counter leaves these cells empty.
  const spacing = strategyOf(spec).spread ? 8 : strideOf(spec) || PADDING;
  // The last cell may have a lock after it.
  const first = allocate((count - 1) * spacing + 16);
  int64At(first)[0] = BigInt(spec.start);
  const picks = allocate(pickCountOf(spec) * 2);
  new Uint16Array(picks.memory.buffer, picks.byteOffset, pickCountOf(spec)).set(picksFor(spec));
  return {
    first,
    count,
    spacing,
    picks,
    shared: Array.from({ length: kernel.openAll ? 1 : count }, (_, at) =>
      kernel.share?.(allocate, specFor(spec, at)),
    ),
    carried: Array.from({ length: spec.threads }, () => allocate(carriesOf(spec) * 8)),
  };
}

/** Only the first counter has a start. */
const specFor = (spec: CounterSpec, at: number): CounterSpec =>
  at === 0 ? spec : { ...spec, start: '0' };

const cellsOf = ({ first: { memory, byteOffset }, count, spacing }: Counters): Place[] =>
  Array.from({ length: count }, (_, at) => ({ memory, byteOffset: byteOffset + at * spacing }));

export function totalOf(kernel: CounterKernel, counters: Counters, spec: CounterSpec): bigint {
  const countIn = (cell: Place, at: number): bigint =>
    kernel.total?.(counters.shared[at], specFor(spec, at)) ?? int64At(cell)[0]!;
  return cellsOf(counters)
    .map(countIn)
    .reduce((sum, count) => sum + count);
}

/** The strategy's state for each cell. */
export function openCounters(kernel: CounterKernel, context: ShapedContext): unknown[] {
  const [cells, { shared }] = [cellsOf(context.shared), context.shared];
  return (
    kernel.openAll?.({ ...context, shared: shared[0] }, cells) ??
    cells.map((cell, at) => kernel.open({ ...context, cell, shared: shared[at] }))
  );
}

/** Where a thread stands in its operations. All are 32-bit, and loop.wat has a global for each. */
export interface Routine {
  workSteps: number;
  holdSteps: number;
  /** The cell that it adds to, after the one that it picks; and how many cells a read adds up. */
  ownCell: number;
  cellsInARead: number;
  pick: number;
  pickMask: number;
  carriedMask: number;
  /** Reads are `readGap` adds apart, and one more whenever `readRest` has added up to `readParts`. */
  readParts: number;
  readGap: number;
  readRest: number;
  readCredit: number;
  addsUntilRead: number;
}

export function courseOf({ params: spec, thread, threads, steps }: ShapedContext): Routine {
  const readParts = readPartsOf(spec);
  const [readGap, readRest] = readParts
    ? [Math.floor(READ_WHOLE / readParts) - 1, READ_WHOLE % readParts]
    : [0, 0];
  return {
    workSteps: steps.work,
    holdSteps: steps.hold,
    ownCell: hasOwnCells(spec) ? thread : 0,
    cellsInARead: hasOwnCells(spec) ? threads : 1,
    pick: Math.floor((thread * pickCountOf(spec)) / threads),
    pickMask: pickCountOf(spec) - 1,
    carriedMask: carriesOf(spec) > 1 ? -1 : 0,
    readParts,
    readGap,
    readRest,
    readCredit: readRest,
    addsUntilRead: readGap,
  };
}

export const carriedOf = ({ params, shared, thread }: ShapedContext): Float64Array =>
  float64At(shared.carried[thread]!, carriesOf(params));

/** `hot` is how many of its operations picked the first counter. */
export function closeCounters(
  kernel: CounterKernel,
  context: ShapedContext,
  states: unknown[],
  hot: number,
): KernelCounts {
  const { ownCell } = courseOf(context);
  const [tally] = Array.from(carriedOf(context), (carried, at) =>
    kernel.close?.(states[ownCell + at], BigInt(carried)),
  );
  const { first, spacing } = context.shared;
  return {
    byteOffset: first.byteOffset + ownCell * spacing,
    ...tally,
    ...((context.params.cells ?? 1) > 1 && { hot: BigInt(hot) }),
  };
}
