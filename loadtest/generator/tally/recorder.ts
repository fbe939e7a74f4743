import type { LoadReport, SlowRequest } from '../../../lib/result/load-report.js';
import { Durations } from './durations.js';
import { HAS_LATENCY } from '../http/outcome.js';
import { Tally, type Observation } from './tally.js';

const SLOWEST_KEPT = 10;
/** Only a sample of requests is traced, and the very slowest may not be in it. */
const TRACED_KEPT = 5;

/** The requests that ended in one bucket of the test, at one generator. */
export interface Bucket {
  /** The same at every generator. */
  slot: number;
  from: number;
  second: number;
  ok: number;
  notOk: number;
  latency: string;
}

export function slowestOf(requests: SlowRequest[]): SlowRequest[] {
  let traced = 0;
  return requests
    .sort((a, b) => b.latencyMs - a.latencyMs)
    .filter(({ traceId }, at) => (traceId && traced++ < TRACED_KEPT) || at < SLOWEST_KEPT);
}

const freshBucket = () => ({ ok: 0, notOk: 0, latency: new Durations(2) });

/** Keeps one generator's tallies, its course over time and its slowest requests. */
export class Recorder {
  readonly buckets: Bucket[] = [];
  slowest: SlowRequest[] = [];
  /** When each phase first began. */
  readonly starts: LoadReport['starts'] = [];
  readonly #byPhase = new Map<string, Tally>();
  #recent = freshBucket();

  constructor(private readonly startsAt: number) {}

  get seconds(): number {
    return Math.max(0, performance.now() - this.startsAt) / 1000;
  }

  get phases(): Tally[] {
    return [...this.#byPhase.values()];
  }

  /** Rounds of one phase share a tally. */
  begin(name: string): Tally {
    if (!this.#byPhase.has(name)) {
      this.#byPhase.set(name, new Tally(name));
      this.starts.push({ second: this.seconds, name });
    }
    return this.#byPhase.get(name)!;
  }

  add(phase: Tally, observation: Observation): void {
    const { name: request, outcome, latencyMs, job, traceId } = observation;
    phase.add(observation);
    this.#recent[outcome === 'ok' ? 'ok' : 'notOk']++;
    if (HAS_LATENCY.has(outcome)) this.#recent.latency.add(latencyMs);
    if (!traceId && latencyMs <= (this.slowest[SLOWEST_KEPT - 1]?.latencyMs ?? 0)) return;
    this.slowest = slowestOf([
      ...this.slowest,
      {
        phase: phase.name,
        request,
        outcome,
        latencyMs,
        traceId,
        jobId: job?.id,
        traceUrl: job?.traceUrl,
      },
    ]);
  }

  /** Closes the current bucket. */
  tick(slot: number): Bucket {
    const { ok, notOk, latency } = this.#recent;
    this.#recent = freshBucket();
    const from = this.buckets.at(-1)?.second ?? 0;
    const bucket = { slot, from, second: this.seconds, ok, notOk, latency: latency.encode() };
    this.buckets.push(bucket);
    return bucket;
  }
}
