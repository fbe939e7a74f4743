// Every number goes into the cell by an atomic add. Each batch ends by taking out whatever the
// cell holds, so that it never overflows.
import type { SumSpec } from '../../../spec/spec.js';
import { int64At, kernelFor } from '../kernel.js';

export default kernelFor<SumSpec>()({
  open: ({ cell }) => int64At(cell),
  run(cell, count, from) {
    for (let step = 0; step < count; step++) Atomics.add(cell, 0, BigInt(from + step));
    return Atomics.exchange(cell, 0, 0n);
  },
  close: (_, sum) => ({ sum }),
});
