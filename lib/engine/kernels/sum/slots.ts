// No two threads touch the same number, and there is no lock. But slots that lie side by side are
// one cache line, which the cores keep taking from each other: false sharing.
import type { SumSpec } from '../../../spec/spec.js';
import { float64At, kernelFor } from '../kernel.js';

export default kernelFor<SumSpec>()({
  open: ({ cell }) => float64At(cell),
  run(slot, count, from) {
    slot[0] = 0;
    for (let step = 0; step < count; step++) slot[0] += from + step;
    return slot[0];
  },
  close: (_, sum) => ({ sum }),
});
