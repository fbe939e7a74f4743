// Makes our metrics part of a prom-client registry. Its types are spelt out, so that it need not be installed.
import type { Definition } from '../definition.js';
import type { MetricSource } from '../snapshot.js';

export interface PromClientRegistry {
  registerMetric(metric: object): void;
  getSingleMetric(name: string): unknown;
  getMetricsAsArray(): unknown[];
}

export class PromClientFeed {
  readonly #target: PromClientRegistry;
  readonly #source: MetricSource;
  readonly #reset: (name: string) => void;
  /** Each is offered once, so that the target's `clear` and `removeSingleMetric` last. */
  readonly #offered = new Set<string>();
  readonly #ours = new WeakSet<object>();

  constructor(target: PromClientRegistry, source: MetricSource, reset: (name: string) => void) {
    if (typeof target?.getMetricsAsArray !== 'function') {
      throw new TypeError('registerWith needs a registry of prom-client, such as its `register`');
    }
    this.#target = target;
    this.#source = source;
    this.#reset = reset;
    // Every scrape begins with this call, and another thread may have defined a metric a moment ago.
    const list = target.getMetricsAsArray.bind(target);
    target.getMetricsAsArray = () => {
      this.catchUp();
      return list();
    };
  }

  /** Offers every metric anew, or throws and offers none. */
  start(): void {
    const taken = this.#source.definitions().find(({ name }) => this.#isTaken(name));
    if (taken) throw new Error(clashOf(taken));
    this.#offered.clear();
    this.catchUp();
  }

  catchUp(): void {
    for (const definition of this.#source.definitions()) {
      const { name } = definition;
      if (this.#offered.has(name)) continue;
      this.#offered.add(name);
      if (this.#isTaken(name)) {
        process.emitWarning(`${clashOf(definition)}, so ours is left out of its scrapes.`, {
          code: 'COUNTERLAB_METRICS_CLASH',
        });
      } else if (!this.#target.getSingleMetric(name)) this.#register(definition);
    }
  }

  #isTaken(name: string): boolean {
    const there = this.#target.getSingleMetric(name);
    return there !== undefined && !this.#ours.has(there as object);
  }

  #register({ name, help, type, aggregator }: Definition): void {
    const metric = {
      name,
      help,
      type,
      aggregator,
      // For OpenMetrics, prom-client takes `_total` off this object's name, and adds it to each line.
      get: () => Promise.resolve({ ...this.#source.scrape(name), name: metric.name, aggregator }),
      reset: () => this.#reset(name),
    };
    this.#ours.add(metric);
    this.#target.registerMetric(metric);
  }
}

const clashOf = ({ name }: Definition): string =>
  `prom-client's registry already has a metric named ${name}`;
