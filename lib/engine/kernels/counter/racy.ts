// Read, add, write: three steps. When two threads read the same value, one update is lost.
// It is quick because a core does not wait to own the line, and that is also why it is wrong.
import type { CounterSpec } from '../../../jobs/spec.js';
import { int64At, kernelFor } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  open: ({ cell }) => int64At(cell),
  run(cell, count) {
    for (let op = 0; op < count; op++) cell[0]! += 1n;
  },
});
