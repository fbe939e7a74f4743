// Each thread sums its own range in a register. A batch is kept small enough to be exact in a
// double, and the batches are carried in a bigint: the sum to 10^10 needs more than 64 bits.
import type { SumSpec } from '../../../spec/spec.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<SumSpec>()({
  open: () => undefined,
  run(_, count, from) {
    let sum = 0;
    for (let step = 0; step < count; step++) sum += from + step;
    return sum;
  },
  close: (_, sum) => ({ sum }),
});
