import { quoted } from '../definition.js';
import type { Cells } from '../storage/cells.js';
import type { Labels } from './label-cache.js';
import { isLabels, Metric, NOT_OVERFLOW, type Home, type SeriesPlace } from './metric.js';
import { startTimer, type StopTimer } from './timer.js';

function checkNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  throw new TypeError(`a gauge needs a number, not ${quoted(value)}`);
}

export class GaugeSeries {
  readonly #cells: Cells;
  readonly #cell: number;
  readonly #overflowCountCell: number;
  readonly #withMore: (labels: Labels) => GaugeSeries;

  constructor({ cells, cell, overflowCountCell, withMore }: SeriesPlace<GaugeSeries>) {
    this.#withMore = withMore;
    this.#cells = cells;
    this.#cell = cell;
    this.#overflowCountCell = overflowCountCell;
  }

  set(value: number): void {
    checkNumber(value);
    if (this.#overflowCountCell !== NOT_OVERFLOW) this.#cells.add(this.#overflowCountCell, 1);
    else this.#cells.setShared(this.#cell, value);
    this.#cells.markWritten(this.#cell);
  }

  inc(amount = 1): void {
    checkNumber(amount);
    if (this.#overflowCountCell !== NOT_OVERFLOW) this.#cells.add(this.#overflowCountCell, 1);
    else this.#cells.addShared(this.#cell, amount);
    this.#cells.markWritten(this.#cell);
  }

  dec(amount = 1): void {
    this.inc(-checkNumber(amount));
  }

  setToCurrentTime(): void {
    this.set(Date.now() / 1000);
  }

  startTimer(): StopTimer {
    return startTimer((seconds, more) => (more ? this.#withMore(more) : this).set(seconds));
  }
}

/** One value for all threads: the last `set` stands, and no `inc` or `dec` is lost. */
export class Gauge<Label extends string = string> extends Metric<Label, GaugeSeries> {
  constructor(home: Home) {
    super(home, GaugeSeries);
  }

  set(value: number): void;
  set(labels: Labels<Label>, value: number): void;
  set(first: Labels | number, second?: number): void {
    const value = checkNumber(isLabels(first) ? second : first);
    this.#seriesFor(first).set(value);
  }

  inc(amount?: number): void;
  inc(labels: Labels<Label>, amount?: number): void;
  inc(first: Labels | number = 1, second = 1): void {
    const amount = checkNumber(isLabels(first) ? second : first);
    this.#seriesFor(first).inc(amount);
  }

  dec(amount?: number): void;
  dec(labels: Labels<Label>, amount?: number): void;
  dec(first: Labels | number = 1, second = 1): void {
    const amount = checkNumber(isLabels(first) ? second : first);
    this.#seriesFor(first).dec(amount);
  }

  setToCurrentTime(labels: Labels<Label> = {}): void {
    this.named(labels).setToCurrentTime();
  }

  startTimer(labels?: Labels<Label>): StopTimer<Label> {
    return startTimer((seconds, more) => this.named({ ...labels, ...more }).set(seconds));
  }

  #seriesFor(first: Labels | number): GaugeSeries {
    return isLabels(first) ? this.named(first) : this.unlabelled;
  }
}
