import type { CustomCounter } from '../../../lib/engine/benchmark.js';

export interface ComputingState {
  cell: Int32Array;
  noise: number;
  steps: number;
}

/** Each step is a chain of `links` dependent operations, so its time is in proportion to them. */
export const computingCounter = (links: number): CustomCounter<Int32Array, ComputingState> => ({
  name: 'computing',
  setup({ allocate }) {
    const { memory, byteOffset } = allocate(4);
    return new Int32Array(memory.buffer, byteOffset, 1);
  },
  attach: (cell) => ({ cell, noise: 1, steps: 0 }),
  step(state) {
    let { noise } = state;
    for (let link = 0; link < links; link++) noise = Math.imul(noise, 0x2c1b3c6d) ^ (noise >> 12);
    // A small integer needs no allocation.
    state.noise = (noise >> 2) | 1;
    state.steps++;
  },
  finish: ({ cell, steps }) => void Atomics.add(cell, 0, steps),
  total: (cell) => Atomics.load(cell, 0),
});
