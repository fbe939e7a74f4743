const SLOTS = 10;

/**
 * How far a service fell behind a rate. A queue that grows raises even the quickest answers' latency.
 * The wait for the last answer would not do: a slow service that keeps up has one too.
 */
export class Backlog {
  /** The lowest latency in each part of the turn, by when its requests were due. */
  readonly #quickestMs = Array<number>(SLOTS).fill(Infinity);

  constructor(private readonly lengthMs: number) {}

  add(dueMs: number, latencyMs: number): void {
    const slot = Math.max(0, Math.min(SLOTS - 1, Math.floor((SLOTS * dueMs) / this.lengthMs)));
    this.#quickestMs[slot] = Math.min(this.#quickestMs[slot]!, latencyMs);
  }

  /** Over the whole turn. Chance makes it negative as often as not. */
  get grownMs(): number {
    const ms = this.#quickestMs;
    const [first, last] = [ms.findIndex(Number.isFinite), ms.findLastIndex(Number.isFinite)];
    return last > first ? ((ms[last]! - ms[first]!) * SLOTS) / (last - first) : 0;
  }
}
