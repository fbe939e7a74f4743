// A counter of your own: each thread counts in private, and publishes every 64th step.
// Measure it with: counterlab run examples/batched-counter.mjs --against atomic,striped

const BATCH = 64;

/** @type {import('counterlab/custom').CustomCounter<BigInt64Array, {cell: BigInt64Array, unsent: number}>} */
export default {
  name: 'batched',

  setup({ allocate }) {
    const { memory, byteOffset } = allocate(8);
    return new BigInt64Array(memory.buffer, byteOffset, 1);
  },

  attach: (cell) => ({ cell, unsent: 0 }),

  step(state) {
    if (++state.unsent < BATCH) return;
    Atomics.add(state.cell, 0, BigInt(BATCH));
    state.unsent = 0;
  },

  finish({ cell, unsent }) {
    Atomics.add(cell, 0, BigInt(unsent));
  },

  total: (cell) => Atomics.load(cell, 0),
};
