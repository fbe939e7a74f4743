/**
 * Calls `isDone` until it is, or the time is up. It spins, since a dump may run on top of an
 * `Atomics.wait`, and a second one would corrupt V8's list of waiters.
 */
export function poll(isDone: () => boolean, patienceMs: number): boolean {
  // Fake timers leave this clock running.
  const deadline = process.uptime() + patienceMs / 1000;
  while (!isDone()) if (process.uptime() > deadline) return false;
  return true;
}
