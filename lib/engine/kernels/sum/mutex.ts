// Every number goes into the cell under its lock. A batch's last add also takes out whatever the
// cell holds, so that it stays exact.
import type { SumSpec } from '../../../spec/spec.js';
import { Mutex } from '../../../sync/index.js';
import { float64At, kernelFor, lockBeside } from '../kernel.js';

export default kernelFor<SumSpec>()({
  open: ({ cell }) => ({ cell: float64At(cell), mutex: new Mutex(lockBeside(cell)) }),
  run({ cell, mutex }, count, from) {
    let sum = 0;
    for (let step = 0; step < count; step++) {
      mutex.lock();
      sum = cell[0]! + from + step;
      cell[0] = step === count - 1 ? 0 : sum;
      mutex.unlock();
    }
    return sum;
  },
  close: (_, sum) => ({ sum }),
});
