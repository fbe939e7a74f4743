import { HAS_LATENCY, type Outcome } from './outcome.js';
import { Tally, type Observation } from './tally.js';

const SLOWEST_KEPT = 10;

/** The requests that ended in one stretch of the test. */
export interface Moment {
  second: number;
  okPerSecond: number;
  notOkPerSecond: number;
  p50Ms: number | null;
  p99Ms: number | null;
}

export interface SlowRequest {
  phase: string;
  outcome: Outcome;
  latencyMs: number;
  jobId?: string;
  traceUrl?: string;
}

/** Keeps the tallies of a test, its course over time and its slowest requests. */
export class Recorder {
  readonly overall = new Tally('all');
  readonly timeline: Moment[] = [];
  readonly slowest: SlowRequest[] = [];
  /** When each phase first began. */
  readonly starts: { second: number; name: string }[] = [];
  readonly #byPhase = new Map<string, Tally>();
  readonly #startedAt = performance.now();
  #recent = { ok: 0, notOk: 0, latencies: [] as number[] };

  get seconds(): number {
    return (performance.now() - this.#startedAt) / 1000;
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
    const { outcome, latencyMs, job } = observation;
    phase.add(observation);
    this.overall.add(observation);
    this.#recent[outcome === 'ok' ? 'ok' : 'notOk']++;
    if (!HAS_LATENCY.has(outcome)) return;
    this.#recent.latencies.push(latencyMs);
    if (latencyMs <= (this.slowest[SLOWEST_KEPT - 1]?.latencyMs ?? 0)) return;
    this.slowest.push({
      phase: phase.name,
      outcome,
      latencyMs,
      jobId: job?.id,
      traceUrl: job?.traceUrl,
    });
    this.slowest.sort((a, b) => b.latencyMs - a.latencyMs).splice(SLOWEST_KEPT);
  }

  /** Closes the current stretch of the timeline. */
  tick(): Moment {
    const { ok, notOk, latencies } = this.#recent;
    this.#recent = { ok: 0, notOk: 0, latencies: [] };
    latencies.sort((a, b) => a - b);
    const at = (share: number): number | null =>
      latencies[Math.ceil(latencies.length * share) - 1] ?? null;
    const second = this.seconds;
    const length = second - (this.timeline.at(-1)?.second ?? 0);
    const moment = {
      second,
      okPerSecond: ok / length,
      notOkPerSecond: notOk / length,
      p50Ms: at(0.5),
      p99Ms: at(0.99),
    };
    this.timeline.push(moment);
    return moment;
  }
}
