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
import { startTimer, type StopTimer } from './timer.js';

function checkFinite(value: unknown): number {
  if (Number.isFinite(value)) return value as number;
  throw notANumber('observe', value);
}

export class HistogramSeries {
  readonly #cells: Cells;
  readonly #cell: number;
  readonly #overflowCountCell: number;
  readonly #withMore: (labels: Labels) => HistogramSeries;
  readonly #bounds: readonly number[];

  constructor({
    cells,
    cell,
    overflowCountCell,
    withMore,
    definition,
  }: SeriesPlace<HistogramSeries>) {
    this.#withMore = withMore;
    this.#cells = cells;
    this.#cell = cell;
    this.#overflowCountCell = overflowCountCell;
    this.#bounds = definition.buckets;
  }

  observe(value: number): void {
    checkFinite(value);
    const bounds = this.#bounds;
    let bucket = 0;
    while (bucket < bounds.length && value > bounds[bucket]!) bucket++;
    if (this.#overflowCountCell !== NOT_OVERFLOW) this.#cells.add(this.#overflowCountCell, 1);
    this.#cells.add(this.#cell + bounds.length + 1, value);
    this.#cells.add(this.#cell + bucket, 1);
  }

  startTimer(): StopTimer {
    return startTimer((seconds, more) => (more ? this.#withMore(more) : this).observe(seconds));
  }
}

/** Counts values into buckets, and keeps their sum. */
export class Histogram<Label extends string = string> extends Metric<Label, HistogramSeries> {
  constructor(home: Home) {
    super(home, HistogramSeries);
  }

  observe(value: number): void;
  observe(labels: Labels<Label>, value: number): void;
  observe(first: Labels | number, second?: number): void {
    const value = checkFinite(isLabels(first) ? second : first);
    (isLabels(first) ? this.named(first) : this.unlabelled).observe(value);
  }

  /** Shows the series before its first value, so that `rate` sees that value. */
  zero(labels: Labels<Label>): void {
    this.show(labels);
  }

  startTimer(labels?: Labels<Label>): StopTimer<Label> {
    return startTimer((seconds, more) => this.named({ ...labels, ...more }).observe(seconds));
  }
}
