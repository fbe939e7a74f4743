// Phrases and sentences that several parts of a report use.
import { upright } from '../analysis/pairs.js';
import { ROUND_TRIP_STEP } from '../analysis/warnings/machine.js';
import type { Job } from '../result/job.js';
import type {
  CompareResult,
  Host,
  Latency,
  Pair,
  RedisServer,
  RunResult,
  ShapeResult,
  Staleness,
  VariantResult,
} from '../result/results.js';
import { present } from '../result/samples.js';
import { layoutOf } from '../spec/spec.js';
import { strategyOf } from '../spec/strategies.js';
import { ascending, median } from '../stats/median.js';
import {
  formatCount,
  formatNs,
  formatPercent,
  formatRate,
  formatRatio,
  plural,
  significant,
} from '../text/format.js';

export const describeHost = ({ cpu, cores, quota, node }: Host): string =>
  `${cpu}, ${plural(cores, 'core')}${quota === null ? '' : ` (quota ${quota})`}, Node ${node}`;

type Interval = Pick<Pair, 'low' | 'high'>;

export const tellInterval = ({ low, high }: Interval): string =>
  `${significant(low)} to ${significant(high)}`;

export const tellRatio = (pair: Interval & { ratio: number }): string =>
  `${formatRatio(pair.ratio)} as fast (95%: ${tellInterval(pair)})`;

/** The one sentence for a verdict, without its full stop. It puts the faster side first. */
export function describePair(pair: Pair): string {
  const { a, b, verdict, ...figures } = upright(pair);
  if (verdict === 'unmeasured') return `${pair.b} against ${pair.a} is unmeasured`;
  const told = `${formatRatio(figures.ratio)} (95%: ${tellInterval(figures)})`;
  if (verdict === 'faster') return `${b} is faster than ${a}: ${told}`;
  return `${b} against ${a} is ${verdict === 'same' ? 'the same, or near enough' : verdict}: ${told}`;
}

/** What a variant in a sweep of threads has in common with the rest of its series. */
export const seriesName = ({ name, spec }: VariantResult): string =>
  /^(.+) on \d+ threads?$/s.exec(name)?.[1] ?? `${spec.strategy}, ${layoutOf(spec)}`;

export const describeRounds = ({ rounds, blocks }: CompareResult): string =>
  `${rounds} rounds${blocks === undefined ? '' : ` in ${blocks} blocks`}`;

/** Says where the cores lay, which tells why two runs may disagree. Empty if it was not probed. */
export function describeRoundTrip({ roundTripNs = [] }: CompareResult): string {
  const probes = ascending(present(roundTripNs));
  const [near, far] = [probes[0], probes.at(-1)];
  if (!near || !far) return '';
  const took = far < near * ROUND_TRIP_STEP ? Math.round(median(probes)) : `${near} to ${far}`;
  return `A cache line's round trip between the cores took ${took} ns.`;
}

export const wasDisturbed = ({ warnings }: RunResult): boolean =>
  warnings.some(({ code }) => code === 'disturbed');

/** A sentence and a space, or nothing if there is no clean rate. */
export const describeCleanRate = ({ cleanShare, cleanOpsPerSecond }: RunResult): string =>
  cleanShare && cleanOpsPerSecond
    ? `The clean rate is ${formatRate(cleanOpsPerSecond)}, from the ${formatPercent(cleanShare)} of the time in which every thread had its core. `
    : '';

const WAYS = { socket: 'a Unix socket', loopback: 'TCP on this machine', tcp: 'TCP', tls: 'TLS' };

/** Empty if there was none. */
export function describeRedis(server: RedisServer | undefined): string {
  if (!server) return '';
  const { from, product = 'Redis', version, transport, appendOnly } = server;
  const which = from === 'private' ? 'started for this run' : `from ${from}`;
  const log = appendOnly ? ', with an append-only file' : '';
  return `${product}${version ? ` ${version}` : ''} (${which}${log}) was reached over ${WAYS[transport]}.`;
}

export const isOnThisMachine = ({ transport }: RedisServer): boolean =>
  transport === 'socket' || transport === 'loopback';

/** It starts with a clause. */
export const describeStaleness = ({ meanMs, longestMs, atRisk }: Staleness): string =>
  `a batch's first add waited in its client, unseen by readers, for ${formatNs(meanMs * 1e6)} on average and ${formatNs(longestMs * 1e6)} at most, and then had the trip to make. A client that crashed would have lost up to ${plural(atRisk, 'add')}. With slower adds, a batch takes longer to fill.`;

export function describeTotal({
  total,
  expected,
  exact,
  lost,
  retries,
  reads,
  writes,
  shape,
  staleness,
  redis,
}: RunResult): string {
  const sentences = [
    exact
      ? `Total ${total}, which is exact.`
      : `Total ${total}, and it should be ${expected}: ${formatCount(BigInt(lost ?? 0))} updates were lost.`,
  ];
  const repeats = redis && strategyOf({ kind: 'redis', strategy: redis.strategy }).repeats;
  if (retries !== undefined)
    sentences.push(`${plural(retries, repeats ?? 'swap')} had to be repeated.`);
  if (staleness) sentences.push(`Here ${describeStaleness(staleness)}`);
  if (reads !== undefined)
    sentences.push(`${plural(reads, 'read')} and ${plural(writes ?? 0, 'write')}.`);
  if (shape) sentences.push(describeShapes([shape]));
  if (redis) sentences.push(`It had ${plural(redis.clients, 'client')}. ${describeRedis(redis)}`);
  return sentences.join(' ');
}

export function describeProgress({
  state,
  progress,
  spec,
}: Pick<Job, 'state' | 'progress' | 'spec'>): string {
  if (spec.kind === 'load' && state === 'queued')
    return 'waiting for a worker, and for any load test ahead of it';
  if (spec.kind === 'load' && state === 'running' && !progress) return 'warming up';
  if (state === 'queued') return 'waiting for a worker and its cores';
  if (progress?.phase !== undefined)
    return `${progress.phase}, ${progress.done} of about ${progress.total} s`;
  if (!progress) return state;
  const isOpenEnded = spec.kind === 'compare' && spec.rounds === undefined;
  return `round ${progress.done + 1} of ${isOpenEnded ? 'up to ' : ''}${progress.total}`;
}

/** A p99 that is not well clear of the clock's own says only how long operations did not take. */
const CLEAR_OF_THE_CLOCK = 2;

/** With too few timings for a p99, the median and the longest say little either. */
export const isWellSampled = (latency: Latency | undefined): latency is Latency =>
  latency !== undefined && latency.p99Ns !== null;

/** For a figure that the clock cannot resolve, what it is known to be under. Otherwise null. */
export function latencyBounds(latency: Latency): Record<'median' | 'p99', number | null> {
  const { medianNs, p99Ns, longestNs, resolutionNs, idleP99Ns } = latency;
  const boundOf = (least: number, ns: number | null): number | null =>
    ns !== null && ns < least ? Math.min(least, Math.max(longestNs, 1)) : null;
  return {
    median: boundOf(resolutionNs, medianNs),
    p99: boundOf(idleP99Ns * CLEAR_OF_THE_CLOCK, p99Ns),
  };
}

export function formatLatency(latency: Latency): Record<'median' | 'p99' | 'longest', string> {
  const { medianNs, p99Ns, longestNs } = latency;
  const bounds = latencyBounds(latency);
  const tell = (bound: number | null, ns: number): string =>
    bound === null ? formatNs(ns) : `under ${formatNs(bound)}`;
  return {
    median: tell(bounds.median, medianNs),
    p99: p99Ns === null ? 'unknown' : tell(bounds.p99, p99Ns),
    longest: formatNs(longestNs),
  };
}

/** Of the least and the most served thread. */
export function describeShares(threads: { share: number }[]): string {
  const shares = threads.map(({ share }) => share);
  return [...new Set([Math.min(...shares), Math.max(...shares)].map(formatPercent))].join(' to ');
}

const SHAPE_WORDS = {
  workNs: ['The work between operations took', formatNs],
  holdNs: ['The work inside an add took', formatNs],
  hotShare: ["The first counter's share was", formatPercent],
  readShare: ['The share of reads was', formatPercent],
} as const;

/** Sentences on what was asked for and what was got, with no repeats. Empty if nothing was. */
function describeShapes(shapes: (ShapeResult | undefined)[]): string {
  const sentences = Object.entries(SHAPE_WORDS).flatMap(([field, [what, format]]) => {
    const all = shapes.flatMap((shape) => shape?.[field as keyof ShapeResult] ?? []);
    const told = [...new Set(all.map(({ asked }) => asked))].map((level) => {
      const got = all.filter(({ asked }) => asked === level).map((one) => one.got);
      const range = new Set([Math.min(...got), Math.max(...got)].map(format));
      return `${[...range].join(' to ')} (asked: ${format(level)})`;
    });
    return told.length > 0 ? `${what} ${told.join(', ')}.` : [];
  });
  return sentences.join(' ');
}

/** A sweep shows its work in a column of its own. */
export const describeShapesIn = ({ variants, gaps }: CompareResult): string =>
  describeShapes(variants.map(({ shape }) => (gaps ? { ...shape, workNs: undefined } : shape)));
