import { OVERFLOW_METRIC, OVERFLOW_WARNING, quoted, type Definition } from '../definition.js';
import type { MetricSnapshot } from '../snapshot.js';
import { cellsPerSeries, type Catalogue, type Family } from '../storage/catalogue.js';
import type { Cells } from '../storage/cells.js';
import { detached, LabelCache, type Labels, type LabelValue } from './label-cache.js';

/** One series may be spelt in several ways: with its labels in another order, or 200 for '200'. */
const SPELLINGS = 4;

/** For a series that stands for no others. */
export const NOT_OVERFLOW = -1;

/** What a registry gives each of its metrics. */
export interface Home {
  readonly family: Family;
  readonly catalogue: Catalogue;
  readonly cells: Cells;
  readonly read: () => MetricSnapshot;
}

export interface SeriesPlace<Series> {
  readonly cells: Cells;
  readonly cell: number;
  readonly overflowCountCell: number;
  readonly definition: Definition;
  /** The series that has this one's labels and some more. */
  readonly withMore: (labels: Labels) => Series;
}

export const isLabels = (value: unknown): value is Labels =>
  typeof value === 'object' && value !== null;

export function notANumber(what: string, value: unknown): TypeError {
  return new TypeError(`${what} needs a finite number, not ${quoted(value)}`);
}

export function textOf(label: string, value: unknown): string {
  if (['string', 'number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  if (value === undefined || value === null) return '';
  throw new TypeError(
    `the label ${label} needs a string or a number, and got a value of type ${typeof value}`,
  );
}

type LabelPair = [name: string, value: LabelValue];

/** In the order in which `LabelCache` reads them. */
function pairsIn(labels: Labels): LabelPair[] {
  const pairs: LabelPair[] = [];
  for (const name in labels) pairs.push([name, labels[name]]);
  return pairs;
}

/** What the three kinds share: finding the series for some labels. */
export abstract class Metric<Label extends string, Series> {
  readonly name: string;
  readonly #home: Home;
  readonly #Series: new (place: SeriesPlace<Series>) => Series;
  readonly #labelNames: readonly string[];
  readonly #cache: LabelCache<Series>;
  #unlabelled: Series | undefined = undefined;
  #overflow: Series | undefined = undefined;

  protected constructor(home: Home, Kind: new (place: SeriesPlace<Series>) => Series) {
    const { definition } = home.family;
    this.name = definition.name;
    this.#home = home;
    this.#Series = Kind;
    this.#labelNames = definition.labelNames;
    this.#cache = new LabelCache(SPELLINGS * definition.maxSeries);
  }

  /** Its values now, from all threads. */
  get(): MetricSnapshot {
    return this.#home.read();
  }

  /** The series with these labels, by name or in the order of `labelNames`. It can be kept. */
  labels(labels: Labels<Label>): Series;
  labels(...values: LabelValue[]): Series;
  labels(...given: (Labels | LabelValue)[]): Series {
    const first = given[0];
    return given.length === 1 && isLabels(first)
      ? this.named(first)
      : this.#inOrder(given as LabelValue[]);
  }

  /** Takes a series out of every thread's reads, until it is written again and starts from zero. */
  remove(labels: Labels<Label>): void;
  remove(...values: LabelValue[]): void;
  remove(...given: (Labels | LabelValue)[]): void {
    const first = given[0];
    const isByName = given.length === 1 && isLabels(first);
    const cell = this.#cellOf(isByName ? pairsIn(first) : this.#pairUp(given as LabelValue[]));
    if (cell !== undefined) this.#removeAt(cell);
  }

  /** Removes every series. A metric with no labels goes back to zero. */
  reset(): void {
    const { family, catalogue } = this.#home;
    for (const { cell } of catalogue.allSeriesOf(family)) this.#removeAt(cell);
    this.#removeAt(family.spareCell);
  }

  protected named(labels: Labels): Series {
    return this.#cache.find(labels) ?? this.#lookUp(pairsIn(labels));
  }

  protected get unlabelled(): Series {
    return (this.#unlabelled ??= this.named({}));
  }

  /** Has a series read from now on, with no change to its values. */
  protected show(labels: Labels): void {
    this.named(labels);
    const cell = this.#cellOf(pairsIn(labels));
    if (cell !== undefined) this.#home.cells.markWritten(cell);
  }

  #inOrder(values: LabelValue[]): Series {
    const names = this.#labelNames;
    const known = values.length === names.length && this.#cache.findInOrder(names, values);
    return known || this.#lookUp(this.#pairUp(values));
  }

  #pairUp(values: LabelValue[]): LabelPair[] {
    const names = this.#labelNames;
    if (values.length === names.length) return names.map((name, at) => [name, values[at]]);
    throw new TypeError(`${this.#describeLabels()}, and got ${values.length} values`);
  }

  #textsOf(pairs: LabelPair[]): string[] {
    const values = this.#labelNames.map(() => '');
    for (const [name, value] of pairs) {
      const at = this.#labelNames.indexOf(name);
      if (at < 0) throw new TypeError(`${this.#describeLabels()}, and not ${quoted(name)}`);
      values[at] = textOf(name, value);
    }
    return values;
  }

  /** Undefined if no thread has made that series. */
  #cellOf(pairs: LabelPair[]): number | undefined {
    const { family, catalogue } = this.#home;
    const values = this.#textsOf(pairs);
    return values.length === 0 ? family.spareCell : catalogue.findSeries(family, values)?.cell;
  }

  #removeAt(cell: number): void {
    this.#home.cells.remove(cell, cellsPerSeries(this.#home.family.definition));
  }

  #lookUp(pairs: LabelPair[]): Series {
    const values = this.#textsOf(pairs);
    const { family, catalogue } = this.#home;
    const found =
      values.length === 0 ? { cell: family.spareCell } : catalogue.seriesOf(family, values);
    if (typeof found === 'string') return (this.#overflow ??= this.#openOverflow(found));
    const kept = pairs.map(([name, value]): LabelPair => [name, detached(value)]);
    const series = this.#open(found.cell, NOT_OVERFLOW, (more) =>
      this.named({ ...Object.fromEntries(kept), ...more }),
    );
    this.#cache.store(kept, series);
    return series;
  }

  #openOverflow(reason: string): Series {
    process.emitWarning(
      `${this.name} ${reason}. Updates that have no series are counted in ${OVERFLOW_METRIC}.`,
      { code: OVERFLOW_WARNING },
    );
    const { spareCell, overflowCountCell } = this.#home.family;
    return this.#open(spareCell, overflowCountCell, () => this.#overflow!);
  }

  #open(cell: number, overflowCountCell: number, withMore: (labels: Labels) => Series): Series {
    const { cells, family } = this.#home;
    return new this.#Series({
      cells,
      cell,
      overflowCountCell,
      withMore,
      definition: family.definition,
    });
  }

  #describeLabels(): string {
    const names = this.#labelNames;
    return `${this.name} has ${names.length > 0 ? `the labels ${names.join(', ')}` : 'no labels'}`;
  }
}
