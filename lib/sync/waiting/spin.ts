const sink = new Int32Array(1);

/**
 * Burns about a nanosecond a step without touching shared memory, so that the line in dispute
 * stays with the thread that is using it. Node 20 has no `Atomics.pause`.
 */
export function spin(steps: number): void {
  let noise = steps;
  for (let step = 0; step < steps; step++) noise = Math.imul(noise, noise) ^ step;
  sink[0] = noise;
}

/**
 * A lock's waiter pauses for about 1 µs, then twice as long each time. Each look takes the lock's
 * cache line from its holder, so looks are rare; in all they cost about as much as a sleep would.
 */
export const FIRST_PAUSE = 1024;
export const LAST_PAUSE = 16_384;

/** About 4 µs in all: enough for a running holder to leave a short section. */
const QUICK_LOOKS = 32;
const QUICK_PAUSE = 64;

/** For the waiter whose turn it is, since nobody gains from its standing back. */
export function trySoon(attempt: () => boolean): boolean {
  for (let look = 0; look < QUICK_LOOKS; look++) {
    spin(QUICK_PAUSE);
    if (attempt()) return true;
  }
  return false;
}
