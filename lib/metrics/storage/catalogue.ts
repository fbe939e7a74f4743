import type { Place } from '../../sync/memory.js';
import { checkAgreement, namesOf, type Definition } from '../definition.js';
import { CELLS_IN_A_GAUGE } from './cells.js';
import { DefinitionLog } from './log.js';

/** The room for names and label values, on average. */
const TEXT_BYTES_PER_CELL = 128;
const LEAST_TEXT_BYTES = 65_536;

/** So that a few huge values cannot use up the room of all the others. */
const LONGEST_LABEL_SET = 4096;

export interface StoredSeries {
  /** In the order of `labelNames`. A label that was left out is empty, as it is to Prometheus. */
  readonly values: readonly string[];
  /** Its first cell. */
  readonly cell: number;
}

export interface Family {
  readonly definition: Definition;
  /** By the record that made each. */
  readonly series: Map<string, StoredSeries>;
  /** Counts the updates that found no room for their series. */
  readonly overflowCountCell: number;
  /** The cells of the series that takes those updates, or of a metric with no labels. */
  readonly spareCell: number;
}

/** A histogram has a cell for each bucket, one for `+Inf` and one for the sum. */
export const cellsPerSeries = ({ type, buckets }: Definition): number =>
  ({ counter: 1, gauge: CELLS_IN_A_GAUGE, histogram: buckets.length + 2 })[type];

const recordOf = ({ name }: Definition, values: readonly string[]): string =>
  JSON.stringify([name, ...values.map((one) => one.toWellFormed())]);

const textBytesFor = (cells: number): number => LEAST_TEXT_BYTES + cells * TEXT_BYTES_PER_CELL;

/**
 * The metrics and series that any thread has made. Each thread replays the shared log, and gives
 * out cells in its order, so all arrive at the same places with no lock and no message.
 */
export class Catalogue {
  readonly log: DefinitionLog;
  readonly #cells: number;
  readonly #families = new Map<string, Family>();
  readonly #byLineName = new Map<string, Family>();
  #records = 0;
  #cellsUsed = 0;

  constructor(cells: number, place: Place) {
    this.#cells = cells;
    this.log = new DefinitionLog(cells, textBytesFor(cells), place);
  }

  static bytesFor(cells: number): number {
    return DefinitionLog.bytesFor(cells, textBytesFor(cells));
  }

  get families(): ReadonlyMap<string, Family> {
    this.#catchUp();
    return this.#families;
  }

  /** Any number of threads may register a metric, if they agree on what it is. */
  register(definition: Definition): Family {
    for (let isNew = false; ; isNew = true) {
      this.#catchUp();
      const family = namesOf(definition)
        .map((name) => this.#byLineName.get(name))
        .find(Boolean);
      if (family) {
        checkAgreement(family.definition, definition);
        if (isNew) this.log.announce();
        return family;
      }
      if (!this.#offer(JSON.stringify(definition), 1 + cellsPerSeries(definition))) {
        throw new RangeError(`the registry has no room for ${definition.name}: give it more cells`);
      }
    }
  }

  allSeriesOf({ series }: Family): StoredSeries[] {
    this.#catchUp();
    return [...series.values()];
  }

  findSeries({ definition, series }: Family, values: readonly string[]): StoredSeries | undefined {
    this.#catchUp();
    return series.get(recordOf(definition, values));
  }

  /** Finds or makes a series. Returns the reason, if there is no room for it. */
  seriesOf({ definition, series }: Family, values: readonly string[]): StoredSeries | string {
    const length = values.reduce((total, value) => total + value.length, 0);
    if (length > LONGEST_LABEL_SET)
      return `has label values of over ${LONGEST_LABEL_SET} characters`;
    const record = recordOf(definition, values);
    for (;;) {
      this.#catchUp();
      const found = series.get(record);
      if (found) return found;
      const { maxSeries } = definition;
      if (series.size >= maxSeries) return `has reached its maxSeries of ${maxSeries}`;
      if (!this.#offer(record, cellsPerSeries(definition)))
        return "has run out of the registry's cells or text";
    }
  }

  #offer(record: string, cells: number): boolean {
    return this.#cellsUsed + cells <= this.#cells && this.log.offer(this.#records, record);
  }

  #catchUp(): void {
    for (let record; (record = this.log.read(this.#records)) !== undefined; this.#records++) {
      const entry = JSON.parse(record) as Definition | string[];
      if (Array.isArray(entry)) {
        const { definition, series } = this.#families.get(entry[0]!)!;
        series.set(record, {
          values: entry.slice(1),
          cell: this.#takeCells(cellsPerSeries(definition)),
        });
      } else this.#addFamily(entry);
    }
  }

  #addFamily(definition: Definition): void {
    const family: Family = {
      definition,
      series: new Map(),
      overflowCountCell: this.#takeCells(1),
      spareCell: this.#takeCells(cellsPerSeries(definition)),
    };
    this.#families.set(definition.name, family);
    for (const name of namesOf(definition)) this.#byLineName.set(name, family);
  }

  #takeCells(count: number): number {
    return (this.#cellsUsed += count) - count;
  }
}
