import { median } from '../../../stats/median.js';
import { moduleNamed } from '../wasm-modules.js';

/** Returns 0, once the work is done. */
export type Work = (steps: number) => number;

type Exports = { work: Work; repeat: (steps: number, calls: number) => void };

let own: Exports | undefined;

/** This thread's instance of `work.wat`. */
export const workExports = (): Exports =>
  (own ??= new WebAssembly.Instance(moduleNamed('shaped/work')).exports as Exports);

export const ownWork = (): Work => workExports().work;

/** About 25 µs: long beside a clock reading, and too short for most bursts to meet an interrupt. */
export const STEPS_IN_A_BURST = 16_000;
const BURSTS = 7;

/** The nanoseconds that so many steps take here and now. */
export function timeWork(steps: number): number {
  if (steps === 0) return 0;
  const { repeat } = workExports();
  const burst = Math.min(steps, STEPS_IN_A_BURST);
  const calls = Math.ceil(STEPS_IN_A_BURST / burst);
  const timeBurst = (): number => {
    const startedAt = performance.now();
    repeat(burst, calls);
    return performance.now() - startedAt;
  };
  return (median(Array.from({ length: BURSTS }, timeBurst)) * 1e6 * steps) / (calls * burst);
}
