// Each thread takes one lock and then wants the other's. The barrier only makes it certain.
import { Barrier, Mutex } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<unknown>()({
  share: (allocate) => ({
    locks: [allocate(Mutex.BYTES), allocate(Mutex.BYTES)],
    barrier: new Barrier(2, allocate(Barrier.BYTES)).handle,
  }),
  open: ({ shared, thread }) => ({
    first: new Mutex(shared.locks[thread]),
    second: new Mutex(shared.locks[1 - thread]),
    bothHoldOne: Barrier.from(shared.barrier),
  }),
  run({ first, second, bothHoldOne }) {
    first.lock();
    bothHoldOne.wait();
    second.lock();
  },
});
