import { randomUUID } from 'node:crypto';
import { isPromise } from 'node:util/types';
import { Arena, checkHandle, handleOf, padded, placeAfter, type Handle } from '../sync/memory.js';
import { checkRange } from '../sync/numbers.js';
import type { Recoverable } from '../sync/threads/recover-on-exit.js';
import {
  checkLabelName,
  define,
  OVERFLOW_METRIC,
  quoted,
  type Definition,
  type HistogramOptions,
  type MetricOptions,
  type MetricType,
} from './definition.js';
import { MeterFeed, type Meter, type MeterOptions } from './feeds/meter.js';
import { producerOf, type MetricProducer } from './feeds/producer.js';
import { PromClientFeed, type PromClientRegistry } from './feeds/prom-client.js';
import { Counter } from './kinds/counter.js';
import { Gauge } from './kinds/gauge.js';
import { Histogram } from './kinds/histogram.js';
import { detached, type LabelValue } from './kinds/label-cache.js';
import { textOf } from './kinds/metric.js';
import {
  OVERFLOWS,
  readFamily,
  readOverflows,
  type MetricReading,
  type MetricSnapshot,
  type MetricSource,
} from './snapshot.js';
import { Catalogue, type Family } from './storage/catalogue.js';
import { Cells } from './storage/cells.js';
import { CONTENT_TYPE, toText } from './text.js';

export interface RegistryOptions {
  /** How many threads at a time write to memory of their own. Others share. Default 64. */
  readonly threads?: number;
  /** A series takes 1 cell in a counter, 6 in a gauge, and 2 more than its buckets. Default 65,536. */
  readonly cells?: number;
}

export type RegistryHandle = Handle<'Registry'> &
  Required<RegistryOptions> & { readonly id: string };

type AnyMetric = Counter | Gauge | Histogram;

const KINDS = { counter: Counter, gauge: Gauge, histogram: Histogram };
const MOST_BYTES = 2 ** 30;

/** A pool may send the handle with every task, and each opening would replay the catalogue. */
const opened = new Map<string, WeakRef<Registry>>();
const forget = new FinalizationRegistry<string>((id) => {
  if (!opened.get(id)?.deref()) opened.delete(id);
});

/** Its collectors and default labels must last: while its handle does, or for good once opened. */
const madeHere = new WeakMap<object, Registry>();
const kept = new Set<Registry>();

function allocateFor(options: RegistryOptions): RegistryHandle {
  const { threads = 64, cells = 65_536, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `a Registry takes { threads, cells }, and not ${unknown}; Registry.from opens a handle`,
    );
  }
  checkRange(threads, 'threads', 1, 4096);
  checkRange(cells, 'cells', 1, 2 ** 24);
  const bytes = padded(Catalogue.bytesFor(cells)) + Cells.bytesFor(threads, cells);
  if (bytes > MOST_BYTES) {
    throw new RangeError(`${threads} threads with ${cells} cells each would take over 1 GiB`);
  }
  const place = new Arena(bytes).allocate(bytes);
  return { ...handleOf('Registry', place), threads, cells, id: randomUUID() };
}

/**
 * Metrics in shared memory. Any thread may define them, write them and read them all, and none
 * ever waits for another.
 */
export class Registry implements Recoverable {
  readonly contentType = CONTENT_TYPE;
  readonly handle: RegistryHandle;
  readonly #catalogue: Catalogue;
  readonly #cells: Cells;
  readonly #metrics = new Map<string, AnyMetric>();
  readonly #collectors = new Map<string, () => unknown>();
  readonly #feeds = new Set<{ catchUp(): void }>();
  readonly #joined = new Map<PromClientRegistry, PromClientFeed>();
  /** Metrics whose last `collect` failed, so that each run of failures is told once. */
  readonly #failing = new Set<string>();
  readonly #source: MetricSource = {
    definitions: () => this.#definitions(),
    scrape: (name, reading) => this.#scrape(name, reading),
  };
  #defaultLabels: Record<string, string> = {};

  /** `handle` is for `from`. */
  constructor(options: RegistryOptions = {}, handle = allocateFor(options)) {
    const { threads, cells, id } = (this.handle = handle);
    this.#catalogue = new Catalogue(cells, handle);
    this.#cells = new Cells(threads, cells, placeAfter(handle, padded(Catalogue.bytesFor(cells))));
    opened.set(id, new WeakRef(this));
    forget.register(this, id);
    madeHere.set(handle.memory, this);
  }

  /** Gives a thread the same object each time, so it is cheap to call in every task. */
  static from(handle: RegistryHandle): Registry {
    const known = opened.get(checkHandle(handle, 'Registry').id)?.deref();
    if (known) return known;
    const registry = new Registry({}, handle);
    kept.add(registry);
    return registry;
  }

  counter<Label extends string = never>(
    options: MetricOptions<Label, Counter<Label>>,
  ): Counter<Label> {
    return this.#register('counter', options) as Counter<Label>;
  }

  gauge<Label extends string = never>(options: MetricOptions<Label, Gauge<Label>>): Gauge<Label> {
    return this.#register('gauge', options) as Gauge<Label>;
  }

  histogram<Label extends string = never>(
    options: HistogramOptions<Label, Histogram<Label>>,
  ): Histogram<Label> {
    return this.#register('histogram', options) as Histogram<Label>;
  }

  /** The metric of that name, whichever thread defined it. */
  getSingleMetric(name: string): AnyMetric | undefined {
    const family = this.#catalogue.families.get(name);
    return family && this.#open(family);
  }

  /** Calls `reset` on every metric. */
  resetMetrics(): void {
    for (const family of [...this.#catalogue.families.values()]) this.#open(family).reset();
  }

  /** Labels for all that this thread reads, except metrics that have a label of that name. */
  setDefaultLabels(labels: Record<string, LabelValue>): void {
    const pairs = Object.entries(labels).map(([name, value]) => {
      checkLabelName(name);
      if (name === 'le') throw new TypeError("the label le is reserved for a histogram's buckets");
      return [name, detached(textOf(name, value).toWellFormed())] as const;
    });
    this.#defaultLabels = Object.fromEntries(pairs.filter(([, text]) => text !== ''));
  }

  /** Prometheus text, to be served as `contentType`. */
  metrics(): string {
    return toText(this.getMetricsAsJSON());
  }

  getMetricsAsJSON(): MetricSnapshot[] {
    const metrics = [...this.#catalogue.families.keys()].map((name) => this.#scrape(name));
    // Last, since a `collect` may overflow.
    const overflows = this.#read(OVERFLOW_METRIC);
    return overflows.values.length > 0 ? [...metrics, overflows] : metrics;
  }

  /** Makes every metric, those defined later too, part of that registry's scrapes. */
  registerWith(target: PromClientRegistry): void {
    const reset = (name: string): void => this.getSingleMetric(name)?.reset();
    const feed = this.#joined.get(target) ?? new PromClientFeed(target, this.#source, reset);
    this.#joined.set(target, feed);
    feed.start();
    this.#feeds.add(feed);
  }

  /** Gives an OpenTelemetry reader every metric, with histograms as histograms. */
  metricProducer<Collection = never>(): MetricProducer<Collection> {
    return producerOf(this.#source);
  }

  /** Has the meter read every metric, those defined later too. Returns the function that stops it. */
  observe<Instrument>(meter: Meter<Instrument>, options: MeterOptions = {}): () => void {
    const feed = new MeterFeed(meter, this.#catalogue, this.#scrape.bind(this), options);
    this.#feeds.add(feed);
    return () => void (this.#feeds.delete(feed) && feed.stop());
  }

  /** Frees the memory of a thread that has ended. A thread's own workers need no such call. */
  recover(threadId: number): boolean {
    return this.#cells.slots.recover(threadId);
  }

  #register<Self>(type: MetricType, options: HistogramOptions<string, Self>): AnyMetric {
    const metric = this.#open(this.#catalogue.register(define(type, options)));
    if (options.collect) this.#collectors.set(metric.name, options.collect.bind(metric as Self));
    for (const feed of this.#feeds) feed.catchUp();
    return metric;
  }

  #open(family: Family): AnyMetric {
    const { name, type } = family.definition;
    if (!this.#metrics.has(name)) {
      const home = { family, catalogue: this.#catalogue, cells: this.#cells };
      this.#metrics.set(name, new KINDS[type]({ ...home, read: () => this.#read(name) }));
    }
    return this.#metrics.get(name)!;
  }

  #definitions(): Definition[] {
    const all = [...this.#catalogue.families.values()].map(({ definition }) => definition);
    return this.#read(OVERFLOW_METRIC).values.length > 0 ? [...all, OVERFLOWS] : all;
  }

  /** One metric must not cost a scrape the others, and its old values would mislead. */
  #scrape(name: string, reading?: MetricReading): MetricSnapshot {
    try {
      const snapshot = this.#read(name, reading);
      this.#failing.delete(name);
      return snapshot;
    } catch (error) {
      if (!this.#failing.has(name)) {
        const cause = quoted((error as Partial<Error> | undefined)?.message ?? error);
        process.emitWarning(`${name} has no values while its collect fails: ${cause}`, {
          code: 'COUNTERLAB_METRICS_COLLECT',
        });
      }
      this.#failing.add(name);
      const { help, type } = this.#catalogue.families.get(name)!.definition;
      return { name, help, type, values: [] };
    }
  }

  #read(name: string, reading: MetricReading = {}): MetricSnapshot {
    if (isPromise(this.#collectors.get(name)?.())) {
      throw new TypeError(`${name}: collect must not be async, since a read never waits`);
    }
    const { families } = this.#catalogue;
    return name === OVERFLOW_METRIC
      ? readOverflows([...families.values()], this.#cells, this.#defaultLabels)
      : readFamily(families.get(name)!, this.#cells, this.#defaultLabels, reading);
  }
}
