// Puts together the results of a job that ran in parts over the fleet.
import { JobFailure } from '../../result/failure.js';
import { RESULT_VERSION } from '../../result/parts.js';
import type { RunResult, ShapeResult, Staleness, Warning } from '../../result/results.js';
import {
  exactTotalOf,
  keptToBound,
  type CounterSpec,
  type RedisSpec,
  type SumSpec,
} from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { sum } from '../../stats/median.js';
import { perSecond } from '../../stats/rate.js';

const bigSum = (values: string[]): bigint =>
  values.reduce((total, value) => total + BigInt(value), 0n);

/** Time covered by at least one of the runs, which must all be on one clock. */
function busyMs(runs: { from: number; to: number }[]): number {
  let covered = 0;
  let end = -Infinity;
  for (const { from, to } of runs.toSorted((a, b) => a.from - b.from)) {
    covered += Math.max(0, to - Math.max(from, end));
    end = Math.max(end, to);
  }
  return covered;
}

function hostRates(shards: RunResult[]): RunResult['hosts'] {
  return [...new Set(shards.map(({ host }) => host.name))].map((host) => {
    const own = shards.filter((shard) => shard.host.name === host);
    const threads = own.flatMap(({ threads, startedAt }) =>
      threads.map(({ cpu, ops, startMs, endMs }) => ({
        cpu,
        ops,
        from: startedAt + startMs,
        to: startedAt + endMs,
      })),
    );
    const rateOf = (some: typeof threads): number =>
      perSecond(sum(some.map(({ ops }) => ops)), busyMs(some));
    const cores = [...new Set(threads.map(({ cpu }) => cpu))].map((cpu) => ({
      cpu,
      opsPerSecond: rateOf(threads.filter((thread) => thread.cpu === cpu)),
    }));
    return {
      host,
      shards: own.length,
      ops: sum(own.map(({ ops }) => ops)),
      opsPerSecond: rateOf(threads),
      cores,
    };
  });
}

function cleanShareOf(shards: RunResult[]): number | null {
  if (shards.some(({ cleanShare = null }) => cleanShare === null)) return null;
  const ms = sum(shards.map(({ elapsedMs }) => elapsedMs));
  return ms > 0 ? sum(shards.map(({ cleanShare, elapsedMs }) => cleanShare! * elapsedMs)) / ms : 0;
}

/** Each shard counts for as many operations as it did. */
function mergeShapes(shards: RunResult[]): ShapeResult {
  const ops = sum(shards.map((shard) => shard.ops));
  const weightOf = (shard: RunResult): number => (ops > 0 ? shard.ops / ops : 1 / shards.length);
  const fields = Object.keys(shards[0]!.shape!) as (keyof ShapeResult)[];
  return Object.fromEntries(
    fields.map((field) => {
      const got = sum(shards.map((shard) => shard.shape![field]!.got * weightOf(shard)));
      return [field, { ...shards[0]!.shape![field], got }];
    }),
  );
}

function mergeStaleness(shards: RunResult[]): { staleness?: Staleness } {
  const some = shards.flatMap(({ ops, staleness }) => (staleness ? { ops, ...staleness } : []));
  if (some.length === 0) return {};
  return {
    staleness: {
      meanMs: sum(some.map(({ ops, meanMs }) => ops * meanMs)) / sum(some.map(({ ops }) => ops)),
      longestMs: Math.max(...some.map(({ longestMs }) => longestMs)),
      atRisk: Math.max(...some.map(({ atRisk }) => atRisk)),
    },
  };
}

function mergeWarnings(shards: RunResult[]): Warning[] {
  const all = shards.flatMap(({ warnings }) => warnings);
  return [...new Set(all.map(({ code }) => code))].map((code) => {
    const alike = all.filter((warning) => warning.code === code);
    return {
      code,
      message: `In ${alike.length} of ${shards.length} shards, for example: ${alike[0]!.message}`,
    };
  });
}

/** The whole is checked against the spec again, so a lost or doubled shard cannot pass. */
export function mergeShards(
  spec: CounterSpec | SumSpec | RedisSpec,
  shards: RunResult[],
  total = bigSum(shards.map((shard) => shard.total)),
): RunResult {
  const expected =
    exactTotalOf(spec) ?? keptToBound(spec, bigSum(shards.map((shard) => shard.expected)));
  const { lossy } = strategyOf(spec);
  if (shards.length !== spec.shards || total > expected || (total < expected && !lossy)) {
    throw new JobFailure({
      code: 'inexact',
      message: `${shards.length} shards gave the total ${total}, and the exact answer is ${expected}`,
    });
  }
  const startedAt = Math.min(...shards.map((shard) => shard.startedAt));
  const elapsedMs = Math.max(
    ...shards.map((shard) => shard.startedAt - startedAt + shard.elapsedMs),
  );
  const ops = sum(shards.map((shard) => shard.ops));
  return {
    ...shards[0]!,
    version: RESULT_VERSION,
    total: String(total),
    expected: String(expected),
    exact: total === expected,
    ...(lossy && { lost: String(expected - total) }),
    ...(shards[0]!.retries !== undefined && {
      retries: sum(shards.map(({ retries = 0 }) => retries)),
    }),
    ...(shards[0]!.reads !== undefined && {
      reads: sum(shards.map(({ reads = 0 }) => reads)),
      writes: sum(shards.map(({ writes = 0 }) => writes)),
    }),
    ...mergeStaleness(shards),
    ...(shards[0]!.shape && { shape: mergeShapes(shards) }),
    ops,
    startedAt,
    elapsedMs,
    opsPerSecond: perSecond(ops, elapsedMs),
    cleanShare: cleanShareOf(shards),
    // Shards run at different times and places, so their clean rates add up to nothing real.
    cleanOpsPerSecond: null,
    overlap: Math.min(...shards.map(({ overlap }) => overlap)),
    threads: shards.flatMap((result, shard) =>
      result.threads.map((thread) => ({
        ...thread,
        startMs: thread.startMs + (result.startedAt - startedAt),
        endMs: thread.endMs + (result.startedAt - startedAt),
        shard,
        host: result.host.name,
      })),
    ),
    hosts: hostRates(shards),
    warnings: mergeWarnings(shards),
  };
}
