// Two atomic instructions around a plain add. A waiter backs off and then sleeps, so the holder
// keeps the line for many operations: under contention the threads take long turns.
import { Mutex } from '../../../sync/index.js';
import { counterKernel, int64At, lockBeside } from '../kernel.js';

export default counterKernel({
  open: ({ cell, params }) => ({
    cell: int64At(cell),
    mutex: new Mutex(lockBeside(cell)),
    max: params.max === undefined ? undefined : BigInt(params.max),
  }),
  run({ cell, mutex, max }, count) {
    for (let op = 0; op < count; op++) {
      mutex.lock();
      if (max === undefined || cell[0]! < max) cell[0]! += 1n;
      mutex.unlock();
    }
  },
  addHolding({ cell, mutex, max }, work) {
    mutex.lock();
    work();
    if (max === undefined || cell[0]! < max) cell[0]! += 1n;
    mutex.unlock();
  },
  read({ cell, mutex }) {
    mutex.lock();
    const value = cell[0]!;
    mutex.unlock();
    return value;
  },
});
