import { build, type Histogram } from 'hdr-histogram-js';
import type { Job } from '../lib/jobs/job.js';
import { perSecond } from '../lib/stats/rate.js';
import { CleanTally } from './clean-tally.js';
import { HAS_LATENCY, OUTCOMES, type Outcome } from './outcome.js';

/** One request, from its planned send time to its end. */
export interface Observation {
  outcome: Outcome;
  latencyMs: number;
  /** How long after its planned time the generator got to it. */
  lateMs: number;
  wasHeld: boolean;
  job?: Job;
}

export interface Latency {
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

export interface Summary {
  name: string;
  seconds: number;
  requests: number;
  outcomes: Record<Outcome, number>;
  okPerSecond: number;
  latencyMs: Latency | null;
  /** Requests that had to wait for a connection. */
  held: number;
  /** The 99th percentile of the generator's own lateness. */
  lateMs: number;
  /** Each core's rate while it ran these jobs, from their results. */
  cores: { host: string; cpu: number | null; opsPerSecond: number }[];
  /** The jobs' own rate, all threads together, in the part of their time that was clean. */
  cleanShare: number | null;
  cleanOpsPerSecond: number | null;
  /** How many results carried each warning. */
  jobWarnings: Record<string, number>;
}

const percentileMs = (microseconds: Histogram, percent: number): number =>
  microseconds.getValueAtPercentile(percent) / 1000;

/** What happened to some requests, in memory that does not grow with their number. */
export class Tally {
  seconds = 0;
  readonly outcomes = Object.fromEntries(Object.keys(OUTCOMES).map((name) => [name, 0])) as Record<
    Outcome,
    number
  >;
  readonly #latency = build();
  readonly #lateness = build({ numberOfSignificantValueDigits: 2 });
  readonly #cores = new Map<
    string,
    { host: string; cpu: number | null; ops: number; ms: number }
  >();
  readonly #jobWarnings = new Map<string, number>();
  readonly #clean = new CleanTally();
  #held = 0;

  constructor(readonly name: string) {}

  add({ outcome, latencyMs, lateMs, wasHeld, job }: Observation): void {
    this.outcomes[outcome]++;
    if (HAS_LATENCY.has(outcome)) this.#latency.recordValue(Math.round(latencyMs * 1000));
    this.#lateness.recordValue(Math.max(0, Math.round(lateMs * 1000)));
    if (wasHeld) this.#held++;
    const result = job?.result;
    for (const { code } of result?.warnings ?? [])
      this.#jobWarnings.set(code, (this.#jobWarnings.get(code) ?? 0) + 1);
    if (result?.kind !== 'run') return;
    this.#clean.add(result);
    for (const { host = result.host.name, cpu, ops, startMs, endMs } of result.threads) {
      const core = this.#cores.get(`${host} ${cpu}`) ?? { host, cpu, ops: 0, ms: 0 };
      this.#cores.set(`${host} ${cpu}`, {
        host,
        cpu,
        ops: core.ops + ops,
        ms: core.ms + endMs - startMs,
      });
    }
  }

  summary(): Summary {
    const { name, seconds, outcomes } = this;
    const at = (percent: number): number => percentileMs(this.#latency, percent);
    return {
      name,
      seconds,
      requests: this.#lateness.totalCount,
      outcomes,
      okPerSecond: seconds > 0 ? outcomes.ok / seconds : 0,
      latencyMs:
        this.#latency.totalCount > 0
          ? { p50: at(50), p95: at(95), p99: at(99), max: at(100) }
          : null,
      held: this.#held,
      lateMs: percentileMs(this.#lateness, 99),
      cores: [...this.#cores.values()]
        .map(({ host, cpu, ops, ms }) => ({
          host,
          cpu,
          opsPerSecond: perSecond(ops, ms),
        }))
        .sort((a, b) => a.host.localeCompare(b.host) || Number(a.cpu) - Number(b.cpu)),
      ...this.#clean.summary(),
      jobWarnings: Object.fromEntries(this.#jobWarnings),
    };
  }
}
