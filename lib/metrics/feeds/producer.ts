// Feeds an OpenTelemetry reader. Its types are spelt out, so that the SDK need not be installed.
import type { Definition } from '../definition.js';
import type { MetricSource, Sample } from '../snapshot.js';

/** For a reader's `metricProducers`. `Collection` is the SDK's `CollectionResult`. */
export interface MetricProducer<Collection> {
  collect(): Promise<Collection>;
}

/** The SDK's enums. */
const POINT_TYPES = { histogram: 0, gauge: 2, counter: 3 };
const CUMULATIVE = 1;
const DOUBLE = 1;

const hrTimeOf = (ms: number): number[] => [Math.floor(ms / 1000), Math.floor((ms % 1000) * 1e6)];

/** A series' samples are its buckets, each with all those below it, then `+Inf`, the sum and the count. */
function histogramPoints({ buckets }: Definition, samples: Sample[]): object[] {
  const points = [];
  for (let at = 0; at < samples.length; at += buckets.length + 3) {
    const upTo = samples.slice(at, at + buckets.length + 3).map(({ value }) => value);
    const [sum, count] = upTo.splice(-2);
    const counts = upTo.map((total, bucket) => total - (upTo[bucket - 1] ?? 0));
    points.push({
      attributes: samples[at + upTo.length]!.labels,
      value: { buckets: { boundaries: buckets, counts }, sum, count },
    });
  }
  return points;
}

export function producerOf<Collection>(source: MetricSource): MetricProducer<Collection> {
  const startTime = hrTimeOf(Date.now() - process.uptime() * 1000);
  const dataOf = (definition: Definition): object => {
    const { name, help, type } = definition;
    const { values } = source.scrape(name);
    const endTime = hrTimeOf(Date.now());
    const points =
      type === 'histogram'
        ? histogramPoints(definition, values)
        : values.map(({ labels, value }) => ({ attributes: labels, value }));
    return {
      descriptor: { name, description: help, unit: '', valueType: DOUBLE },
      aggregationTemporality: CUMULATIVE,
      dataPointType: POINT_TYPES[type],
      isMonotonic: type === 'counter',
      dataPoints: points.map((point) => ({ ...point, startTime, endTime })),
    };
  };
  return {
    collect() {
      const scopeMetrics = [
        { scope: { name: 'counterlab' }, metrics: source.definitions().map(dataOf) },
      ];
      // The reader supplies the resource.
      return Promise.resolve({ resourceMetrics: { scopeMetrics }, errors: [] } as Collection);
    },
  };
}
