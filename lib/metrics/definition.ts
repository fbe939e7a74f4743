// What a metric is, checked against the rules of Prometheus.
import { isAsyncFunction } from 'node:util/types';
import { checkRange } from '../sync/numbers.js';

export type MetricType = 'counter' | 'gauge' | 'histogram';

const AGGREGATORS = ['sum', 'first', 'min', 'max', 'average', 'omit'] as const;
export type Aggregator = (typeof AGGREGATORS)[number];

export interface MetricOptions<Label extends string = string, Self = unknown> {
  readonly name: string;
  readonly help: string;
  readonly labelNames?: readonly Label[];
  /** Label sets beyond this many overflow. Default 2,000. */
  readonly maxSeries?: number;
  /** How prom-client joins the values of a cluster's processes. Default `sum`. */
  readonly aggregator?: Aggregator;
  /** Called before each read on this thread, to bring the metric up to date. */
  readonly collect?: (this: Self) => void;
}

export interface HistogramOptions<
  Label extends string = string,
  Self = unknown,
> extends MetricOptions<Label, Self> {
  /** Upper bounds, rising. The last bucket, `+Inf`, is always there. */
  readonly buckets?: readonly number[];
}

/** Plain data, the same on every thread. */
export interface Definition {
  readonly type: MetricType;
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
  readonly buckets: readonly number[];
  readonly maxSeries: number;
  readonly aggregator: Aggregator;
}

export const OVERFLOW_METRIC = 'counterlab_metrics_overflow_total';
export const OVERFLOW_WARNING = 'COUNTERLAB_METRICS_OVERFLOW';
export const OVERFLOW_LABEL = 'otel_metric_overflow';

const OPTIONS = ['name', 'help', 'labelNames', 'maxSeries', 'aggregator', 'collect'];
const DEFAULT_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
const MOST_BUCKETS = 1000;

export const quoted = (text: unknown): string =>
  typeof text === 'string' ? JSON.stringify(text.slice(0, 100)) : String(text);

export function checkLabelName(label: string): void {
  if (typeof label !== 'string' || !/^(?!__)[a-zA-Z_]\w*$/.test(label)) {
    throw new TypeError(
      `a label's name is letters, digits and _, and starts with neither a digit nor __: ${quoted(label)} will not do`,
    );
  }
  if (label === OVERFLOW_LABEL) throw new TypeError(`the label ${label} is reserved`);
}

function checkLabelNames(name: string, type: MetricType, labels: readonly string[]): string[] {
  if (!Array.isArray(labels)) throw new TypeError(`${name}: labelNames must be an array`);
  const names = [...(labels as string[])];
  for (const [index, label] of names.entries()) {
    checkLabelName(label);
    if (names.indexOf(label) < index) throw new TypeError(`${name} has the label ${label} twice`);
  }
  if (type === 'histogram' && names.includes('le')) {
    throw new TypeError(`${name}: the label le is reserved for a histogram's buckets`);
  }
  return names;
}

function checkBuckets(name: string, buckets: readonly number[] = DEFAULT_BUCKETS): number[] {
  if (!Array.isArray(buckets)) throw new TypeError(`${name}: buckets must be an array`);
  const bounds = [...(buckets as number[])];
  if (bounds.at(-1) === Infinity) bounds.pop();
  checkRange(bounds.length, `${name}: the number of buckets`, 0, MOST_BUCKETS);
  const wrong = bounds.findIndex(
    (bound, at) => !Number.isFinite(bound) || bound <= bounds[at - 1]!,
  );
  if (wrong < 0) return bounds;
  throw new RangeError(
    `${name}: buckets must be rising, finite numbers, and ${quoted(bounds[wrong])} is not`,
  );
}

export function define<Self>(
  type: MetricType,
  options: HistogramOptions<string, Self>,
): Definition {
  const { name, help, labelNames = [], buckets, maxSeries = 2000, collect } = options ?? {};
  if (typeof name !== 'string' || !/^[a-zA-Z_:][\w:]*$/.test(name)) {
    throw new TypeError(
      `a metric's name is letters, digits, _ and :, and does not start with a digit: ${quoted(name)} will not do`,
    );
  }
  if (name === OVERFLOW_METRIC) throw new TypeError(`the name ${name} is reserved`);
  const known = type === 'histogram' ? [...OPTIONS, 'buckets'] : OPTIONS;
  const unknown = Object.keys(options).find((option) => !known.includes(option));
  if (unknown !== undefined) {
    throw new TypeError(`${name}: a ${type} takes ${known.join(', ')}, and not ${quoted(unknown)}`);
  }
  if (typeof help !== 'string' || help.trim() === '') {
    throw new TypeError(`${name} needs a help text`);
  }
  if (collect !== undefined && (typeof collect !== 'function' || isAsyncFunction(collect))) {
    throw new TypeError(`${name}: collect must be a function, and not async: a read never waits`);
  }
  const { aggregator = 'sum' } = options;
  if (!AGGREGATORS.includes(aggregator)) {
    throw new TypeError(
      `${name}: aggregator is one of ${AGGREGATORS.join(', ')}, not ${quoted(aggregator)}`,
    );
  }
  return {
    type,
    name,
    help: help.toWellFormed(),
    labelNames: checkLabelNames(name, type, labelNames),
    buckets: type === 'histogram' ? checkBuckets(name, buckets) : [],
    maxSeries: checkRange(maxSeries, `${name}: maxSeries`, 1, 2 ** 24),
    aggregator,
  };
}

/** Every name that its lines of text can start with. */
export const namesOf = ({ type, name }: Definition): string[] =>
  type === 'histogram' ? ['', '_bucket', '_sum', '_count'].map((end) => name + end) : [name];

export function checkAgreement(first: Definition, again: Definition): void {
  const { name } = again;
  if (first.name !== name) {
    throw new Error(
      `${name} clashes with the ${first.type} ${first.name}: their lines share a name`,
    );
  }
  for (const field of Object.keys(first) as (keyof Definition)[]) {
    const [was, is] = [JSON.stringify(first[field]), JSON.stringify(again[field])];
    if (was !== is)
      throw new Error(`${name} is already registered with ${field} ${was}, not ${is}`);
  }
}
