import { setTimeout as delay } from 'node:timers/promises';
import { sum } from '../../lib/stats/median.js';
import type { Random } from '../../lib/stats/random.js';
import type { LoadJob, Phase } from '../../lib/spec/load/scenario.js';
import type { ConnectionPool } from './http/connection-pool.js';
import { connectionsAt, type CrewPlace } from './crew.js';
import { classify } from './http/outcome.js';
import type { Observation } from './tally/tally.js';

/** Keeps a closed loop from spinning against a service that refuses at once. */
const PAUSE_AFTER_REFUSAL_MS = 10;

export interface RunningPhase {
  /** Resolves with the phase's length, in seconds, once its last request has ended. */
  settled: Promise<number>;
}

type Observe = (observation: Observation) => void;
type Request = (plannedAt: number) => Promise<Observation>;

/** Sends this generator's part of a phase's requests. */
export class Driver {
  constructor(
    private readonly pool: ConnectionPool,
    private readonly place: CrewPlace,
    private readonly random: Random,
    private readonly signal: AbortSignal,
  ) {}

  /** Resolves when the phase has nothing more to send, which at a fixed rate is before its answers are in. */
  async drive(phase: Phase, startsAt: number, observe: Observe): Promise<RunningPhase> {
    const connections = (this.pool.limit = connectionsAt(this.place, phase.connections));
    const open = new Set<Promise<unknown>>();
    const request: Request = (plannedAt) => {
      const sent = this.#request(phase.jobs, plannedAt, observe).finally(() => open.delete(sent));
      open.add(sent);
      return sent;
    };
    const endsAt = startsAt + phase.seconds * 1000;
    await this.sleepUntil(startsAt);
    if (phase.rate === undefined) {
      await Promise.all(Array.from({ length: connections }, () => this.#loop(endsAt, request)));
    } else {
      if (connections > 0) await this.#arrive(phase, phase.rate, startsAt, request);
      await this.sleepUntil(endsAt);
    }
    return { settled: Promise.all(open).then(() => (performance.now() - startsAt) / 1000) };
  }

  async sleepUntil(time: number): Promise<void> {
    // A timer can fire a little early, and a request must not leave before its time.
    for (let left; (left = time - performance.now()) > 0 && !this.signal.aborted;)
      await delay(Math.min(100, left));
  }

  async #loop(endsAt: number, request: Request): Promise<void> {
    while (performance.now() < endsAt && !this.signal.aborted) {
      const { job } = await request(performance.now());
      if (!job) await delay(PAUSE_AFTER_REFUSAL_MS);
    }
  }

  /**
   * Each arrival has its time fixed beforehand, so a slow answer neither delays nor excuses the
   * next. Generators take them in turns, so the service sees the same stream from one or many.
   */
  async #arrive(phase: Phase, rate: number, startsAt: number, request: Request): Promise<void> {
    const count = Math.max(1, Math.round(phase.seconds * rate));
    const senders = Math.min(this.place.count, phase.connections);
    for (let index = this.place.index; index < count; index += senders) {
      const plannedAt = startsAt + (index * 1000) / rate;
      await this.sleepUntil(plannedAt);
      if (this.signal.aborted) return;
      void request(plannedAt);
    }
  }

  async #request(jobs: LoadJob[], plannedAt: number, observe: Observe): Promise<Observation> {
    let left = this.random() * sum(jobs.map(({ weight }) => weight));
    const { body, spec } = jobs.find(({ weight }) => (left -= weight) < 0) ?? jobs[0]!;
    const lateMs = performance.now() - plannedAt;
    const { reply, wasHeld } = await this.pool.send(body);
    const observation = {
      latencyMs: performance.now() - plannedAt,
      lateMs,
      wasHeld,
      ...classify(reply, spec),
    };
    observe(observation);
    return observation;
  }
}
