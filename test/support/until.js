import { setTimeout as delay } from 'node:timers/promises';

/** Resolves with the first truthy value of `probe`. A probe that throws has not got there yet. */
export async function until(what, probe, timeoutMs = 30_000) {
  let lastError;
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await delay(25)) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      lastError = error;
    }
  }
  throw new Error(`gave up waiting for ${what}`, { cause: lastError });
}
