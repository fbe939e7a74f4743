// The same calls into our metrics and prom-client's, with labels and values that vary.
import * as prom from 'prom-client';
import { Registry } from '../../lib/metrics/index.js';
import { sum } from '../../lib/stats/median.js';
import type { BareLoop } from './loops.js';

interface RouteLabels extends Record<string, string> {
  method: string;
  route: string;
}

interface Labelled<Series> {
  labels(labels: RouteLabels): Series;
}

interface MetricsLibrary {
  counter: Labelled<{ inc(): void }>;
  histogram: Labelled<{ observe(value: number): void }>;
  samples(): Promise<{ metricName?: string; value: number }[]>;
}

const METHODS = ['GET', 'POST'];
const ROUTES = ['/', '/users', '/users/:id', '/orders'];
const SECONDS = Float64Array.from({ length: 16 }, (_, index) => 0.002 * 1.7 ** index);

const labelNames = ['method', 'route'];
const REQUESTS = { name: 'requests_total', help: 'Requests', labelNames };
const DURATIONS = { name: 'request_seconds', help: 'Durations', labelNames };

const CONTENDERS: Record<string, () => MetricsLibrary> = {
  ours() {
    const registry = new Registry();
    return {
      counter: registry.counter(REQUESTS),
      histogram: registry.histogram(DURATIONS),
      samples: () => Promise.resolve(registry.getMetricsAsJSON().flatMap(({ values }) => values)),
    };
  },
  prom: () => ({
    counter: new prom.Counter(REQUESTS),
    histogram: new prom.Histogram(DURATIONS),
    samples: async () => (await prom.register.getMetricsAsJSON()).flatMap(({ values }) => values),
  }),
};

const labelsAt = (op: number): RouteLabels => ({
  method: METHODS[op & 1]!,
  route: ROUTES[(op >> 1) & 3]!,
});

const keep = <Series>(metric: Labelled<Series>): Series[] =>
  Array.from({ length: 8 }, (_, op) => metric.labels(labelsAt(op)));

/** `labels` looks the series up in every call; `kept` looks each up once. */
const CALLS: Record<string, (contender: MetricsLibrary) => BareLoop['run']> = {
  'inc labels':
    ({ counter }) =>
    (count) => {
      for (let op = 0; op < count; op++) counter.labels(labelsAt(op)).inc();
    },
  'inc kept'({ counter }) {
    const series = keep(counter);
    return (count) => {
      for (let op = 0; op < count; op++) series[op & 7]!.inc();
    };
  },
  'observe labels':
    ({ histogram }) =>
    (count) => {
      for (let op = 0; op < count; op++) histogram.labels(labelsAt(op)).observe(SECONDS[op & 15]!);
    },
  'observe kept'({ histogram }) {
    const series = keep(histogram);
    return (count) => {
      for (let op = 0; op < count; op++) series[op & 7]!.observe(SECONDS[op & 15]!);
    };
  },
};

export function metricsLoop(library: string, call: string): BareLoop {
  const contender = CONTENDERS[library]!();
  const isCount = (name: string | undefined): boolean => name?.endsWith('_count') ?? true;
  return {
    batch: 4096,
    run: CALLS[call]!(contender),
    counted: async () =>
      sum((await contender.samples()).map((one) => (isCount(one.metricName) ? one.value : 0))),
  };
}
