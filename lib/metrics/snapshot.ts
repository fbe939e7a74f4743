// Reads every cell, and names each number as Prometheus does.
import { OVERFLOW_LABEL, OVERFLOW_METRIC, type Definition, type MetricType } from './definition.js';
import type { Family } from './storage/catalogue.js';
import { REMOVED, WRITTEN, type Cells } from './storage/cells.js';

type Texts = Record<string, string>;

export interface Sample {
  /** For a histogram, the name with `_bucket`, `_sum` or `_count`. */
  metricName?: string;
  labels: Texts;
  value: number;
}

export interface MetricSnapshot {
  name: string;
  help: string;
  type: MetricType;
  values: Sample[];
}

export interface MetricReading {
  /** Later series are read as part of the overflow. */
  readonly mostSeries?: number;
  /** Removed series are read as zero. */
  readonly showsRemoved?: boolean;
}

/** What the feeds of other libraries need of a registry. */
export interface MetricSource {
  /** Of every metric that a scrape now has. */
  definitions(): Definition[];
  /** A metric whose `collect` fails has no values. */
  scrape(name: string, reading?: MetricReading): MetricSnapshot;
}

export const OVERFLOWS: Definition = {
  type: 'counter',
  name: OVERFLOW_METRIC,
  help: 'Updates whose labels found no room for a series of their own',
  labelNames: ['metric'],
  buckets: [],
  maxSeries: 0,
  aggregator: 'sum',
};

/** Several series are read as one, by adding them up. */
function samplesOf(
  { definition }: Family,
  cells: Cells,
  firstCells: number[],
  labels: Texts,
): Sample[] {
  const { type, name, buckets } = definition;
  const sumAt = (step: number): number =>
    firstCells.reduce((total, cell) => total + cells.sum(cell + step), 0);
  if (type === 'counter') return [{ labels, value: sumAt(0) }];
  if (type === 'gauge') return [{ labels, value: cells.shared(firstCells[0]!) }];
  // The count is the last bucket, so the two agree whatever the writers are doing.
  let count = 0;
  const cumulative = [...buckets, '+Inf'].map((bound, bucket) => ({
    metricName: `${name}_bucket`,
    labels: { ...labels, le: String(bound) },
    value: (count += sumAt(bucket)),
  }));
  return [
    ...cumulative,
    { metricName: `${name}_sum`, labels, value: sumAt(buckets.length + 1) },
    { metricName: `${name}_count`, labels, value: count },
  ];
}

export function readFamily(
  family: Family,
  cells: Cells,
  defaults: Texts,
  { mostSeries = Infinity, showsRemoved = false }: MetricReading,
): MetricSnapshot {
  const { name, help, type, labelNames } = family.definition;
  // A default must not fill in a label that was left out: two series could become one.
  const added = Object.entries(defaults).filter(([label]) => !labelNames.includes(label));
  const read = (firstCells: number[], own: string[][]): Sample[] => {
    const given = [...own, ...added].filter(([, value]) => value !== '');
    return samplesOf(family, cells, firstCells, Object.fromEntries(given) as Texts);
  };
  const readIfWritten = (firstCells: number[], own: string[][]): Sample[] => {
    const samples = read(firstCells, own);
    const standing = cells.standingOf(firstCells[0]!);
    const isListed = standing === WRITTEN || (showsRemoved && standing === REMOVED);
    return isListed || samples.some(({ value }) => value !== 0) ? samples : [];
  };
  const shown = [...family.series.values()];
  const folded = shown.splice(mostSeries).map(({ cell }) => cell);
  const values = shown.flatMap(({ cell, values }) =>
    readIfWritten(
      [cell],
      labelNames.map((label, at) => [label, values[at]!]),
    ),
  );
  if (labelNames.length === 0) values.push(...read([family.spareCell], []));
  // The last of many gauges' values would stand for nothing, so a gauge has no such series.
  if (type !== 'gauge' && (folded.length > 0 || cells.sum(family.overflowCountCell) > 0)) {
    values.push(...readIfWritten([family.spareCell, ...folded], [[OVERFLOW_LABEL, 'true']]));
  }
  return { name, help, type, values };
}

export function readOverflows(families: Family[], cells: Cells, defaults: Texts): MetricSnapshot {
  const values = families.map(({ definition, overflowCountCell }) => ({
    labels: { ...defaults, metric: definition.name },
    value: cells.sum(overflowCountCell),
  }));
  const { name, help, type } = OVERFLOWS;
  return { name, help, type, values: values.filter(({ value }) => value > 0) };
}
