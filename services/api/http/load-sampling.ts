// Jaeger keeps 100,000 traces. With one for each request, a long load test would evict all others
// and its own. So a short test is traced whole, and the longest makes 40,000 traces.
const BURST = 10_000;
const PER_SECOND = 10;

/** A token bucket that says which of load tests' requests get a trace. */
export class LoadSampler {
  #tokens = BURST;
  #filledAt = 0;

  take(now = performance.now()): boolean {
    this.#tokens = Math.min(BURST, this.#tokens + ((now - this.#filledAt) * PER_SECOND) / 1000);
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
