// Thread 0 fails while it holds the lock that thread 1 waits for, which nobody will now release.
import type { FaultSpec } from '../../../spec/spec.js';
import { Barrier, Mutex } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<FaultSpec>()({
  share: (allocate) => ({
    lock: allocate(Mutex.BYTES),
    barrier: new Barrier(2, allocate(Barrier.BYTES)).handle,
  }),
  open: ({ shared, thread, params }) => ({
    mutex: new Mutex(shared.lock),
    lockIsHeld: Barrier.from(shared.barrier),
    fault: thread === 0 ? params.fault : undefined,
  }),
  run({ mutex, lockIsHeld, fault }) {
    if (fault) mutex.lock();
    lockIsHeld.wait();
    if (fault === 'exit') process.exit(1);
    if (fault === 'crash') throw new Error('deliberate crash while holding a mutex');
    mutex.lock();
  },
});
