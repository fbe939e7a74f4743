import type { RunResult } from '../lib/jobs/results.js';

/** The clean time of some jobs together. */
export class CleanTally {
  #seenMs = 0;
  #cleanMs = 0;
  /** The clean time that gave a rate, and the sum of each rate times its own. */
  #ratedMs = 0;
  #weighted = 0;

  add({ elapsedMs, cleanShare, cleanOpsPerSecond }: RunResult): void {
    if (typeof cleanShare !== 'number') return;
    const ms = elapsedMs * cleanShare;
    this.#seenMs += elapsedMs;
    this.#cleanMs += ms;
    if (!cleanOpsPerSecond) return;
    this.#ratedMs += ms;
    this.#weighted += ms * cleanOpsPerSecond;
  }

  summary(): { cleanShare: number | null; cleanOpsPerSecond: number | null } {
    return {
      cleanShare: this.#seenMs > 0 ? this.#cleanMs / this.#seenMs : null,
      // A few jobs that were long enough for a rate cannot stand for many that were not.
      cleanOpsPerSecond: this.#ratedMs > this.#cleanMs / 2 ? this.#weighted / this.#ratedMs : null,
    };
  }
}
