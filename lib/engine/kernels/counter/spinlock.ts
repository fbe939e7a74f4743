// A waiter keeps reading the lock, which pulls the line away from the holder in mid-operation.
// With more threads than cores, it spins for a whole time slice on a holder that is not running.
import type { CounterSpec } from '../../../jobs/spec.js';
import { SpinLock } from '../../../sync/index.js';
import { int64At, kernelFor, lockBeside } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  open: ({ cell }) => ({ cell: int64At(cell), lock: new SpinLock(lockBeside(cell)) }),
  run({ cell, lock }, count) {
    for (let op = 0; op < count; op++) {
      lock.lock();
      cell[0]! += 1n;
      lock.unlock();
    }
  },
});
