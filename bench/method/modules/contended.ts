import type { CustomCounter } from '../../../lib/engine/benchmark.js';

/** Each step makes `adds` atomic adds to a line that all threads share. Only the first counts. */
export const contendedCounter = (adds: number): CustomCounter<Int32Array, Int32Array> => ({
  name: 'contended',
  setup({ allocate }) {
    const { memory, byteOffset } = allocate(8);
    return new Int32Array(memory.buffer, byteOffset, 2);
  },
  step(cells) {
    for (let add = 0; add < adds; add++) Atomics.add(cells, add === 0 ? 0 : 1, 1);
  },
  total: (cells) => Atomics.load(cells, 0),
});
