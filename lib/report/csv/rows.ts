// A comparison as the rows of a CSV table.
import { pairWithFirst } from '../../analysis/contest.js';
import type {
  CompareResult,
  Latency,
  Pair,
  Rung,
  ShapeResult,
  Staleness,
  VariantResult,
} from '../../result/results.js';
import { shapeOf } from '../../spec/shape.js';
import { callersOf } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { isWellSampled, latencyBounds } from '../wording.js';

export type Row = Record<string, string | number | boolean | null>;

export const shapeColumns = ({ workNs, holdNs, hotShare, readShare }: ShapeResult = {}): Row => ({
  work_ns_asked: workNs?.asked ?? 0,
  work_ns_got: workNs?.got ?? 0,
  hold_ns_asked: holdNs?.asked ?? 0,
  hold_ns_got: holdNs?.got ?? 0,
  hot_share_got: hotShare?.got ?? null,
  read_share_got: readShare?.got ?? 0,
});

export const stalenessColumns = (staleness: Staleness | undefined): Row => ({
  stale_mean_ms: staleness?.meanMs ?? null,
  stale_longest_ms: staleness?.longestMs ?? null,
  adds_at_risk: staleness?.atRisk ?? null,
});

const remoteColumns = ({ spec, lostShare, retriesPerOp, staleness }: VariantResult): Row => ({
  callers: callersOf(spec),
  lost_share: lostShare,
  retries_per_add: retriesPerOp ?? null,
  ...stalenessColumns(staleness),
});

function moduleColumns({ checked, wrongTotal, roles }: VariantResult, roleNames: string[]): Row {
  const rates = roleNames.map((name): [string, number | null] => [
    `role_${name}_ops_per_s`,
    roles?.find((role) => role.name === name)?.opsPerSecond ?? null,
  ]);
  const total = wrongTotal ? 'wrong' : checked === false ? 'unchecked' : 'exact';
  return { total, ...Object.fromEntries(rates) };
}

const rungColumns = ({ ns, low, high, readers, survives }: Rung): Row => ({
  ns_per_add: ns,
  low_ns_per_add: low,
  high_ns_per_add: high,
  readers,
  survives,
});

/** A figure that the terminal would not state is left empty here too. */
function latencyColumns(latency: Latency | undefined): Row {
  const known = isWellSampled(latency) ? latency : undefined;
  const bounds = known && latencyBounds(known);
  return {
    timed_ops: latency?.samples ?? 0,
    median_ns: bounds?.median === null ? known!.medianNs : null,
    median_under_ns: bounds?.median ?? null,
    p99_ns: bounds?.p99 === null ? known!.p99Ns : null,
    p99_under_ns: bounds?.p99 ?? null,
    longest_ns: known?.longestNs ?? null,
  };
}

function rowOf(
  { host, gaps }: CompareResult,
  variant: VariantResult,
  pair: Pair | undefined,
  warnings: string,
): Row {
  const { name, spec, median, low, high, samples, threads } = variant;
  return {
    host: host.name,
    variant: name,
    threads: spec.threads,
    median_total_ops_per_s: median,
    low_total_ops_per_s: low,
    high_total_ops_per_s: high,
    [gaps ? 'ratio' : 'ratio_to_first']: pair?.ratio ?? null,
    ratio_low: pair?.low ?? null,
    ratio_high: pair?.high ?? null,
    p: pair?.p ?? null,
    verdict: pair?.verdict ?? null,
    rounds: samples.length,
    disturbed_rounds: variant.disturbedRounds,
    warnings,
    reason: pair?.reason ?? null,
    clean_share: variant.cleanShare ?? null,
    ...shapeColumns(variant.shape),
    cells: shapeOf(spec).cells ?? null,
    ...latencyColumns(variant.latency),
    least_thread_share: threads ? Math.min(...threads.map(({ share }) => share)) : null,
  };
}

/** A row for each of a variant's ratios, or one with none. */
function sweptRows(result: CompareResult, variant: VariantResult, warnings: string): Row[] {
  const own = result.pairs.filter(({ b }) => b === variant.name);
  return (own.length > 0 ? own : [undefined]).map((pair) => {
    const against = result.variants.find(({ name }) => name === pair?.a)?.series;
    const gap = result.gaps!.find(({ a, b }) => a === against && b === variant.series);
    return {
      ...rowOf(result, variant, pair, warnings),
      series: variant.series!,
      against: against ?? null,
      closes_at_ns: gap?.closesAtNs ?? null,
      closes_low_ns: gap?.low ?? null,
      closes_high_ns: gap?.high ?? null,
    };
  });
}

export function comparisonRows(result: CompareResult, warnings: string): Row[] {
  const { variants, gaps, advice, ladder } = result;
  const chosen = ({ name }: VariantResult): Row => ({ chosen: name === result.answer.choice });
  if (gaps)
    return variants.flatMap((variant) =>
      sweptRows(result, variant, warnings).map((row) => ({ ...row, ...chosen(variant) })),
    );
  const hasClients = variants.some(({ spec }) => strategyOf(spec).backend);
  const hasModules = variants.some(({ checked }) => checked !== undefined);
  const roleNames = variants.flatMap(({ roles = [] }) => roles.map(({ name }) => name));
  return variants.map((variant, at) => {
    const pair = pairWithFirst(result, variant);
    return {
      ...rowOf(result, variant, pair, warnings),
      ...(advice && { advised: advice.choice === variant.spec.strategy }),
      ...(hasClients && remoteColumns(variant)),
      ...(ladder && rungColumns(ladder[at]!)),
      ...chosen(variant),
      against: pair?.a ?? null,
      ...(hasModules && moduleColumns(variant, roleNames)),
    };
  });
}
