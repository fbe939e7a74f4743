import type { Cells } from '../storage/cells.js';
import type { Labels } from './label-cache.js';
import {
  isLabels,
  Metric,
  NOT_OVERFLOW,
  notANumber,
  type Home,
  type SeriesPlace,
} from './metric.js';

function checkIncrease(amount: number): void {
  if (!(typeof amount === 'number' && amount >= 0 && amount < Infinity)) refuse(amount);
}

function refuse(amount: number): never {
  if (!Number.isFinite(amount)) throw notANumber('inc', amount);
  throw new RangeError(`a counter cannot decrease, and got ${amount}: use a gauge`);
}

export class CounterSeries {
  readonly #cells: Cells;
  readonly #cell: number;
  readonly #overflowCountCell: number;

  constructor({ cells, cell, overflowCountCell }: SeriesPlace<CounterSeries>) {
    this.#cells = cells;
    this.#cell = cell;
    this.#overflowCountCell = overflowCountCell;
  }

  inc(amount = 1): void {
    checkIncrease(amount);
    if (this.#overflowCountCell !== NOT_OVERFLOW) this.#cells.add(this.#overflowCountCell, 1);
    if (amount === 0) this.#cells.markWritten(this.#cell);
    else this.#cells.add(this.#cell, amount);
  }
}

/** A total that only grows. */
export class Counter<Label extends string = string> extends Metric<Label, CounterSeries> {
  constructor(home: Home) {
    super(home, CounterSeries);
  }

  inc(amount?: number): void;
  inc(labels: Labels<Label>, amount?: number): void;
  inc(first: Labels | number = 1, amount = 1): void {
    checkIncrease(isLabels(first) ? amount : first);
    if (isLabels(first)) this.named(first).inc(amount);
    else this.unlabelled.inc(first);
  }
}
