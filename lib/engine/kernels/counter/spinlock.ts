// A waiter keeps reading the lock, which pulls the line away from the holder in mid-operation.
// With more threads than cores, it spins for a whole time slice on a holder that is not running.
import { SpinLock } from '../../../sync/index.js';
import { int64At, counterKernel, lockBeside } from '../kernel.js';

export default counterKernel({
  open: ({ cell }) => ({ cell: int64At(cell), lock: new SpinLock(lockBeside(cell)) }),
  run({ cell, lock }, count) {
    for (let op = 0; op < count; op++) {
      lock.lock();
      cell[0]! += 1n;
      lock.unlock();
    }
  },
  addHolding({ cell, lock }, work) {
    lock.lock();
    const value = cell[0]!;
    work();
    cell[0] = value + 1n;
    lock.unlock();
  },
  read({ cell, lock }) {
    lock.lock();
    const value = cell[0]!;
    lock.unlock();
    return value;
  },
});
