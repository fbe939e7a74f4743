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
