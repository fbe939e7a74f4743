// Feeds an OpenTelemetry meter. Its types are spelt out, so that the API need not be installed.
import { checkRange } from '../../sync/numbers.js';
import { namesOf, OVERFLOW_WARNING, type Definition } from '../definition.js';
import { OVERFLOWS, type MetricSource } from '../snapshot.js';
import type { Catalogue } from '../storage/catalogue.js';

type CreateInstrument<Instrument> = (name: string, options: { description: string }) => Instrument;

type BatchCallback<Instrument> = (result: {
  observe(instrument: Instrument, value: number, attributes: Record<string, string>): void;
}) => void;

export interface Meter<Instrument> {
  createObservableCounter: CreateInstrument<Instrument>;
  createObservableUpDownCounter: CreateInstrument<Instrument>;
  createObservableGauge: CreateInstrument<Instrument>;
  addBatchObservableCallback(callback: BatchCallback<Instrument>, of: Instrument[]): void;
  removeBatchObservableCallback(callback: BatchCallback<Instrument>, of: Instrument[]): void;
}

export interface MeterOptions {
  /** The SDK's cardinality limit, if it is not its default of 2,000. */
  readonly cardinalityLimit?: number;
}

type Read = MetricSource['scrape'];

/** OpenTelemetry has no histogram that can be read on demand, so one becomes three counters. */
function instrumentsFor<Instrument>(
  meter: Meter<Instrument>,
  definition: Definition,
): Map<string, Instrument> {
  const { type, name, help, buckets } = definition;
  const options = { description: help };
  const create = (line: string): Instrument => {
    if (type === 'gauge') return meter.createObservableGauge(line, options);
    const canFall = line === `${name}_sum` && buckets.some((bound) => bound <= 0);
    if (canFall) return meter.createObservableUpDownCounter(line, options);
    return meter.createObservableCounter(line, options);
  };
  const lines = namesOf(definition).slice(type === 'histogram' ? 1 : 0);
  return new Map(lines.map((line) => [line, create(line)]));
}

/** Gives the meter each metric, as soon as this thread hears of it. */
export class MeterFeed<Instrument> {
  readonly #meter: Meter<Instrument>;
  readonly #catalogue: Catalogue;
  readonly #read: Read;
  readonly #mostPoints: number;
  readonly #removers = new Map<string, () => void>();
  #isStopped = false;

  constructor(
    meter: Meter<Instrument>,
    catalogue: Catalogue,
    read: Read,
    { cardinalityLimit = 2000 }: MeterOptions,
  ) {
    if (typeof meter?.addBatchObservableCallback !== 'function') {
      throw new TypeError("observe needs an OpenTelemetry meter, such as metrics.getMeter('app')");
    }
    this.#meter = meter;
    this.#catalogue = catalogue;
    this.#read = read;
    // The SDK keeps one point for its own overflow, which counts a value again at every reading.
    this.#mostPoints = checkRange(cardinalityLimit, 'cardinalityLimit', 2, 2 ** 31) - 1;
    this.#add(OVERFLOWS);
    void this.#followOtherThreads();
  }

  catchUp(): void {
    for (const [name, { definition }] of this.#catalogue.families) {
      if (!this.#removers.has(name)) this.#add(definition);
    }
  }

  stop(): void {
    this.#isStopped = true;
    for (const remove of this.#removers.values()) remove();
    // A wait that nothing ends would keep the registry's memory for good.
    this.#catalogue.log.announce();
  }

  async #followOtherThreads(): Promise<void> {
    while (!this.#isStopped) {
      const news = this.#catalogue.log.news();
      this.catchUp();
      await news;
    }
  }

  #add(definition: Definition): void {
    const { name } = definition;
    const instruments = instrumentsFor(this.#meter, definition);
    const mostSeries = Math.max(
      Math.floor(this.#mostPoints / (definition.buckets.length + 1)) - 1,
      0,
    );
    // The SDK would repeat the last value of a series that it no longer hears of.
    const reading = { mostSeries, showsRemoved: true };
    let hasWarned = false;
    const report: BatchCallback<Instrument> = (result) => {
      if (!hasWarned && (this.#catalogue.families.get(name)?.series.size ?? 0) > mostSeries) {
        hasWarned = true;
        process.emitWarning(
          `${name}: the meter's cardinalityLimit has room for only ${mostSeries} of its series.`,
          { code: OVERFLOW_WARNING },
        );
      }
      for (const { metricName = name, labels, value } of this.#read(name, reading).values) {
        result.observe(instruments.get(metricName)!, value, labels);
      }
    };
    const all = [...instruments.values()];
    this.#meter.addBatchObservableCallback(report, all);
    this.#removers.set(name, () => this.#meter.removeBatchObservableCallback(report, all));
  }
}
