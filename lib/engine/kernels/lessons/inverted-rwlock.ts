// Each writer counts a request in two cells of its own, so writers never conflict, and can share
// the "read" lock. Thread 0 scrapes: it needs them all to stand still, so it takes the "write" lock.
import { PADDING, RWLock } from '../../../sync/index.js';
import { int32At } from '../kernel.js';
import { lessonKernel } from './lesson-kernel.js';

const SLOT = PADDING / 4;

function isConsistent(slots: Int32Array): boolean {
  let balance = 0;
  for (let slot = 0; slot < slots.length; slot += SLOT) {
    balance += Atomics.load(slots, slot) - Atomics.load(slots, slot + 1);
  }
  return balance === 0;
}

export default lessonKernel({
  share: (allocate, { threads }) => ({
    slots: allocate(threads * PADDING),
    lock: allocate(RWLock.BYTES),
  }),
  open: ({ shared, thread, threads, params }) => ({
    slots: int32At(shared.slots, threads * SLOT),
    lock: params.version === 'rwlock' ? new RWLock(shared.lock) : undefined,
    thread,
  }),
  run({ slots, lock, thread }, count) {
    let inconsistent = 0;
    for (let op = 0; op < count; op++) {
      if (thread === 0) {
        lock?.writeLock();
        if (!isConsistent(slots)) inconsistent++;
        lock?.writeUnlock();
      } else {
        lock?.readLock();
        Atomics.add(slots, thread * SLOT, 1);
        Atomics.add(slots, thread * SLOT + 1, 1);
        lock?.readUnlock();
      }
    }
    return inconsistent;
  },
  close: (_, faults) => ({ faults }),
});
