import { setTimeout as delay } from 'node:timers/promises';
import { sum } from '../lib/stats/median.js';
import type { Random } from '../lib/stats/random.js';
import type { ConnectionPool } from './connection-pool.js';
import { classify } from './outcome.js';
import type { LoadJob, Phase } from './scenario.js';
import type { Observation } from './tally.js';

/** Keeps a closed loop from spinning against a service that refuses at once. */
const PAUSE_AFTER_REFUSAL_MS = 10;

export interface Driven {
  /** Resolves with the phase's length, in seconds, once its last request has ended. */
  settled: Promise<number>;
}

type Observe = (observation: Observation) => void;

/** Sends a phase's requests. */
export class Driver {
  constructor(
    private readonly pool: ConnectionPool,
    private readonly random: Random,
    private readonly signal: AbortSignal,
  ) {}

  /** Resolves when the phase has nothing more to send, which at a fixed rate is before its answers are in. */
  async drive(phase: Phase, observe: Observe): Promise<Driven> {
    this.pool.limit = phase.connections;
    const startedAt = performance.now();
    const open = new Set<Promise<unknown>>();
    const request = (plannedAt: number): Promise<Observation> => {
      const sent = this.#request(phase.jobs, plannedAt, observe).finally(() => open.delete(sent));
      open.add(sent);
      return sent;
    };
    const endsAt = startedAt + phase.seconds * 1000;
    if (phase.rate === undefined) {
      await Promise.all(
        Array.from({ length: phase.connections }, () => this.#loop(endsAt, request)),
      );
    } else await this.#arrive(startedAt, endsAt, 1000 / phase.rate, request);
    return { settled: Promise.all(open).then(() => (performance.now() - startedAt) / 1000) };
  }

  async #loop(endsAt: number, request: (plannedAt: number) => Promise<Observation>): Promise<void> {
    while (performance.now() < endsAt && !this.signal.aborted) {
      const { job } = await request(performance.now());
      if (!job) await delay(PAUSE_AFTER_REFUSAL_MS);
    }
  }

  /** Each arrival has its time fixed beforehand, so a slow answer neither delays nor excuses the next. */
  async #arrive(
    startedAt: number,
    endsAt: number,
    gapMs: number,
    request: (plannedAt: number) => unknown,
  ): Promise<void> {
    const count = Math.max(1, Math.round((endsAt - startedAt) / gapMs));
    for (let index = 0; index < count; index++) {
      const plannedAt = startedAt + index * gapMs;
      await this.#sleepUntil(plannedAt);
      if (this.signal.aborted) return;
      request(plannedAt);
    }
    await this.#sleepUntil(endsAt);
  }

  async #sleepUntil(time: number): Promise<void> {
    // A timer can fire a little early, and a request must not leave before its time.
    for (let left; (left = time - performance.now()) > 0 && !this.signal.aborted;)
      await delay(Math.min(100, left));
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
