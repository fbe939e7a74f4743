import { setTimeout as delay } from 'node:timers/promises';

/** Resolves with the first truthy value of `probe`. A probe that throws has not got there yet. */
export async function until(what, probe, { timeoutMs = 60_000, mostPauseMs = 250 } = {}) {
  let lastError;
  // A long wait asks less often, since a probe can cost more than what it waits for.
  for (let waitedMs = 0, from = Date.now(); waitedMs < timeoutMs; waitedMs = Date.now() - from) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      lastError = error;
    }
    await delay(Math.min(15 + waitedMs / 10, mostPauseMs));
  }
  throw new Error(`gave up waiting for ${what}`, { cause: lastError });
}
